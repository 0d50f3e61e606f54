"""What is known of each segment's level. The models say in which form."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np

from bayesseg.core._arrays import Floats, Ints


class Belief(ABC):
    """What is known of each segment's level. Arrays have an entry for each segment."""

    mean: Floats

    @property
    @abstractmethod
    def variance(self) -> Floats: ...

    @property
    def has_variance(self) -> bool:
        return True

    @abstractmethod
    def probability_above(self, threshold: float) -> Floats: ...

    @abstractmethod
    def draw(self, rows: Ints, random: np.random.Generator) -> Floats:
        """An independent level for each of these segments."""

    def scale_and_dof(self) -> tuple[Floats, Floats]:
        """Returns the squared scale and the degrees of freedom of a Student t that resembles it."""
        return np.maximum(self.variance, 1e-30), np.full(len(self.mean), 1e9)


class Level(Belief):
    """A belief that can be reported."""

    @abstractmethod
    def interval(self, mass: float) -> tuple[Floats, Floats]:
        """The central interval that holds at least ``mass``."""

    def columns(self) -> Mapping[str, Floats]:
        """Returns further columns for the table of segments."""
        return {}
