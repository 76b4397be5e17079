"""A panel's drawing outside the live page: as a Bokeh figure, a table, or the offline handout."""
