"""Takes bins from arrays and DataFrames. A DataFrame is read as a table is."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesseg.core._arrays import Floats, Ints
from bayesseg.core._errors import DataError, OptionError
from bayesseg.data._measurements import LINEAR_SCALES, Intervals, Labels, Measurements
from bayesseg.read import _values
from bayesseg.read._coordinates import MAX_COORDINATE
from bayesseg.read._options import ReadOptions
from bayesseg.read._source import Source

if TYPE_CHECKING:
    from bayesseg.read._table import TableInput


@dataclass(frozen=True, eq=False)
class InMemory:
    """Stands where a path would."""

    data: Any
    positions: Any = None
    weights: Any = None

    def __str__(self) -> str:
        return "in memory"

    def open(self, options: ReadOptions) -> TableInput | ArrayInput:
        if not hasattr(self.data, "columns"):
            return ArrayInput(self, options)
        if self.positions is not None or self.weights is not None:
            raise OptionError("a DataFrame carries its own positions and weights; give them as columns")
        from bayesseg.read._frame import FrameInput

        return FrameInput(MemorySource("the DataFrame"), self.data, options)


class MemorySource(Source):
    @property
    def stem(self) -> str:
        return "sample"

    def error(self, message: str, line: int | None = None) -> DataError:
        """``line`` is a row, counted from 0."""
        return DataError(f"{self.label}{'' if line is None else f', row {line}'}: {message}")


class ArrayInput:
    """A row for each bin, and a column for each replicate."""

    def __init__(self, given: InMemory, options: ReadOptions) -> None:
        self.source: Source = MemorySource("the array")
        self.first_chromosome: str | None = None
        self._scale = options.scale_or("log2")
        values = _numbers(given.data, "data")
        if values.ndim not in (1, 2) or not values.size:
            raise DataError(
                f"data has the shape {values.shape}; give a row for each bin and a column for each replicate"
            )
        self._values = values.reshape(len(values), -1)
        starts = np.arange(len(values)) if given.positions is None else _coordinates(given.positions)
        self._weights = None if given.weights is None else _weights(given.weights)
        shape = starts.shape if self._weights is None else self._weights.shape
        if starts.shape != values.shape[:1] or shape not in (self._values.shape, starts.shape):
            raise DataError(f"positions and weights must have a row for each of the {len(values)} bins")
        self._bins = Intervals(Labels(["1"], np.zeros(len(starts), dtype=np.int64)), starts, starts + 1)
        self.names = [str(index + 1) for index in range(self._values.shape[1])]

    def load(self, threads: int) -> Callable[[int], Measurements]:
        return self._column

    def _column(self, index: int) -> Measurements:
        values, weights, account = np.ascontiguousarray(self._values[:, index]), self._weights, _values.Account()
        if self._scale in LINEAR_SCALES and (values < 0).any():
            raise DataError(
                f"row {np.argmax(values < 0)} is negative, which a {self._scale} cannot be; give the right scale"
            )
        if (np.abs(values[np.isfinite(values)]) > _values.LARGEST).any():
            raise DataError(
                f"a value is past {_values.LARGEST:g}, too large for a log ratio; use NaN for missing values"
            )
        values = _values.mark(values, self._scale, account)
        if weights is not None:
            weights = np.ascontiguousarray(weights if weights.ndim == 1 else weights[:, index])
            values = np.where(weights > 0, values, np.nan)
        reading = {"file": self.source.label, "format": "array", "coordinate_base": 0, "scale": self._scale}
        reading |= {"rows": len(values), "skipped": account.skipped, "changed": account.changed}
        return Measurements(
            name=self.names[index],
            bins=self._bins,
            values=values,
            scale=self._scale,
            weights=weights,
            genes=None,
            reading=reading,
        )


def _numbers(data: Any, name: str) -> Floats:
    """Returns the data as floats, with NaN for what is masked."""
    try:
        if hasattr(data, "isna"):
            return data.to_numpy(dtype=float, na_value=np.nan)
        return np.ma.filled(np.ma.asarray(data, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise DataError(f"{name} must hold numbers ({error}); use NaN for a missing value") from None


def _weights(data: Any) -> Floats:
    weights = _numbers(data, "weights")
    if (bad := (weights < 0) | (weights > _values.LARGEST)).any():
        raise DataError(f"the weight in row {np.nonzero(bad)[0][0]} is {weights[bad][0]}; give 0 or a positive number")
    return weights


def _coordinates(data: Any) -> Ints:
    numbers = _numbers(data, "positions")
    if (bad := ~((numbers >= 0) & (numbers <= MAX_COORDINATE) & (numbers == np.rint(numbers)))).any():
        raise DataError(f"positions holds {numbers[bad][0]} in row {np.argmax(bad)}; give whole numbers, 0 or more")
    return numbers.astype(np.int64)
