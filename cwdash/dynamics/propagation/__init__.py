"""The distribution on its way from one start to the equilibrium."""

DBChainPropagation = SDBChainPropagation = DiffusionPropagation = RunAndTumblePropagation = object
