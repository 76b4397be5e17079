from cwdash.serving.config import configure_jupyter_server

configure_jupyter_server(get_config())  # noqa: F821 (Jupyter provides it)
