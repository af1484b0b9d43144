"""Bayesian wind-energy models in Stan."""

import lazy_loader as _lazy_loader

# The public names are listed once, in __init__.pyi, which type checkers read too.
# They load on first use, so that the command line and worker processes start quickly.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
