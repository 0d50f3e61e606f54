"""The methods, each with the option that chooses it."""

from __future__ import annotations

import pkgutil
from collections.abc import Mapping

from bayesseg.methods._base import Method

# The first whose option is given is used, and only that one is imported.
METHODS = {
    "germline": "bayesseg.methods.germline._method:GermlineMethod",
    "absolute": "bayesseg.methods.tumour._method:TumourMethod",
}
_DEFAULT = "bayesseg.methods.levels._method:LevelsMethod"


def method_for(options: Mapping[str, object]) -> type[Method]:
    """Takes a run's options, by the names that its JSON has for them."""
    return pkgutil.resolve_name(next((place for name, place in METHODS.items() if options.get(name)), _DEFAULT))
