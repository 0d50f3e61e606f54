"""Exact Bayesian copy-number segmentation. These names are the whole public API."""

from bayesseg._api import Posterior, segment
from bayesseg._errors import BayessegError, DataError, OptionError
from bayesseg._version import __version__

__all__ = ["BayessegError", "DataError", "OptionError", "Posterior", "__version__", "segment"]
