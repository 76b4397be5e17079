"""JupyterHub with cwdash as each user's server: jupyterhub -f deploy/jupyterhub_config.py

As it stands, people log in with their accounts on this machine, and each server runs under its
user's account. For another login or spawner, set authenticator_class or spawner_class below.
"""

import sys
from pathlib import Path

c = get_config()  # noqa: F821 (JupyterHub provides it)
scripts = Path(sys.executable).parent

# The proxy checks the hub's login, then passes requests to cwdash on a loopback port.
c.Spawner.cmd = [
    *(str(scripts / "jupyter-standaloneproxy"), "--absolute-url", "--timeout=60", "--"),
    *(str(scripts / "cwdash"), "serve", "--port={port}", "--base-url={base_url}", "--no-browser"),
    "--preheat=0",  # a spare kernel for each user would nearly double the memory
    "--max-visitors=4",  # tabs that one user may have open
]
c.Spawner.http_timeout = 120  # a class starts its servers all at once

# Everyone who can log in is admitted. To admit one class, set allowed_users instead.
c.Authenticator.allow_all = True
