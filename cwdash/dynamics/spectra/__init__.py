"""The rates of relaxation towards equilibrium, and the slowest of them."""

DBChainSpectrum = SDBChainSpectrum = DiffusionSpectrum = RunAndTumbleSpectrum = object
