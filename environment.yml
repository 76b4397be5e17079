# conda env create && conda activate cwdash && cwdash
name: cwdash
channels:
  - conda-forge
dependencies:
  - python=3.12
  - anywidget>=0.9.18
  - bokeh>=3.9,<4
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - jupyter_server>=2.14
  - latex2mathml>=3.77
  - nbformat>=5.9
  - numpy>=2.0
  - pyzmq>=25
  - scipy>=1.15
  - tornado>=6.4
  - traitlets>=5.14
  - jupyterlab
  - pip
  - pip:
      - voila>=0.5.13,<0.6  # a conda mirror may have only older ones
      - --editable .
