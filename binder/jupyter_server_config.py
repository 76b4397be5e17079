from cwdash.serving.config import configure_jupyter_server

c = get_config()  # noqa: F821 (Jupyter provides it)
configure_jupyter_server(c)
c.VoilaConfiguration.file_allowlist = []  # Voila serves files without a login, and our pages need none
