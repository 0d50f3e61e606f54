"""Hyperparameters: their ranges, and checks of the values that users give."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from bayesseg._errors import OptionError

Values = Mapping[str, float]


@dataclass(frozen=True)
class Parameter:
    """The valid values are ``low < value <= high``."""

    low: float = -1e100
    high: float = 1e100
    trained: tuple[float, float] | None = None  # the narrower range that training searches

    def describe(self) -> str:
        limits = [f"above {self.low:g}"] * (self.low > -1e100) + [f"at most {self.high:g}"] * (self.high < 1e100)
        return "a finite number " + " and ".join(limits)


def check_values(values: Mapping[str, object], known: Mapping[str, Parameter]) -> dict[str, float]:
    checked = {}
    for key, value in values.items():
        if key not in known:
            raise OptionError(f"unknown hyperparameter '{key}'; this model and prior have: {', '.join(known)}")
        number = value if isinstance(value, int | float) and not isinstance(value, bool) else math.nan
        if not known[key].low < number <= known[key].high:
            raise OptionError(f"hyperparameter {key} is {value!r}; give {known[key].describe().strip()}")
        checked[key] = float(number)
    return checked


@dataclass(frozen=True)
class Hyperparameters:
    """All that a sample is segmented with."""

    arrays: Sequence[Values]  # the model's, for each array
    prior: Values


@dataclass(frozen=True)
class StoredParameters:
    """Hyperparameters from a file. Any may be absent."""

    label: str
    model: str
    prior: str | None
    common: Values
    replicates: Mapping[str, Values]
