"""Reads the arrays that records name, each file once, and logs how each was understood."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

from bayesseg.core._errors import DataError
from bayesseg.core._names import abridge, safe_name
from bayesseg.data._measurements import Measurements
from bayesseg.load._records import Array
from bayesseg.read._inputs import Input

_log = logging.getLogger(__name__)


class LoadedFiles:
    """Holds the files that it has read, and the errors of those that it could not."""

    def __init__(self, threads: int = 1) -> None:
        self._threads = threads
        self._loaded: dict[Input, Callable[[int], Measurements] | DataError] = {}

    def read(self, arrays: Iterable[Array]) -> Iterator[Measurements]:
        return map(self._measurements, arrays)

    def release(self, files: Iterable[Input]) -> None:
        for file in files:
            self._loaded.pop(file, None)

    def _measurements(self, array: Array) -> Measurements:
        if array.file not in self._loaded:
            try:
                self._loaded[array.file] = array.file.load(self._threads)
            except DataError as error:
                self._loaded[array.file] = error
        reader = self._loaded[array.file]
        if isinstance(reader, DataError):
            raise reader
        measurements = reader(array.index)
        _log.info("%s", _describe(measurements.reading, measurements.is_scale_stated))
        return replace(measurements, name=safe_name(measurements.name))


def _describe(reading: Mapping[str, object], is_scale_stated: bool) -> str:
    words = [f"{reading['rows']:,} rows as {reading['format']}", f"{reading['coordinate_base']}-based"]
    if reading.get("encoding", "utf-8") != "utf-8":
        words.append(f"encoding {reading['encoding']}")
    if isinstance(columns := reading.get("columns"), dict):
        words.append("columns " + " ".join(f"{role}={name}" for role, name in columns.items()))
    if isinstance(unused := reading.get("unused_columns"), list) and unused:
        words.append(f"unused [{abridge(list(map(str, unused)))}]")
    if is_scale_stated:
        words.append(f"scale {reading['scale']}")
    for verb in ("skipped", "changed"):
        if isinstance(counts := reading[verb], dict):
            words.extend(f"{verb} {count:,} ({why})" for why, count in counts.items())
    return f"{reading['file']}: read {', '.join(words)}"
