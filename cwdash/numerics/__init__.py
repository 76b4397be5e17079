"""Log-space arithmetic, quadrature and the checking of arguments. Nothing here knows of a potential or a sampler."""
