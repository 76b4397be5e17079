# Values for the Zero to JupyterHub Helm chart.
#
# NOT RUN: these have never been applied to a cluster. The command is that of jupyterhub_config.py,
# which is tested, and a test keeps the two the same. Try them before the day of the class.
#
# Add your authenticator under hub.config and HTTPS under proxy: the chart's default admits anyone.

singleuser:
  image:
    # Build it from this repository: any Python 3.11+ image, then pip install ".[hub]".
    name: YOUR-IMAGE
    tag: YOUR-TAG
  cmd:
    - jupyter-standaloneproxy
    - --absolute-url
    - --timeout=60
    - --
    - cwdash
    - serve
    - --port={port}
    - --base-url={base_url}
    - --no-browser
    - --preheat=0
    - --max-visitors=4
  storage:
    type: none # a link holds the whole state
  memory:
    guarantee: 400M
    limit: 1G
  cpu:
    guarantee: 0.1
    limit: 1

hub:
  concurrentSpawnLimit: 64 # the chart's default: a larger class should log in early
  config:
    Spawner:
      http_timeout: 120 # a class starts its servers all at once

cull:
  enabled: true
  timeout: 3600
