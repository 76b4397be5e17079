"""The page: its script and styles, what it is told of the panels, and how messages are packed for it."""
