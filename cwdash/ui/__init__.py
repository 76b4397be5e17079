"""The page: its widget, its conversation with the browser, its background jobs and its exports."""
