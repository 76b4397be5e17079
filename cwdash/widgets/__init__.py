"""The page as a Jupyter widget: its traits, its conversation with the browser, and the calls that make one."""
