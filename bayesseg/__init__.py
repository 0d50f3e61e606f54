"""Finds copy-number changes in array and sequencing data, with their probabilities.

``segment`` does the main job on one sample, and returns a ``Posterior``. ``read`` shows the bins that it would get, and
documents the keywords that say how an input is read and corrected. ``reference`` builds a panel of normals, ``train``
learns hyperparameters, and ``compare`` weighs models against each other.

Bad data raise ``DataError``, and bad options ``OptionError``. Progress and warnings go to the logger "bayesseg".
The names in ``__all__`` are the whole public API.
"""

from bayesseg._api._compare import compare
from bayesseg._api._posterior import Posterior
from bayesseg._api._read import read
from bayesseg._api._reference import reference
from bayesseg._api._segment import segment
from bayesseg._api._train import train
from bayesseg.core._errors import BayessegError, DataError, OptionError
from bayesseg.core._version import __version__

__all__ = [
    "BayessegError",
    "DataError",
    "OptionError",
    "Posterior",
    "__version__",
    "compare",
    "read",
    "reference",
    "segment",
    "train",
]
