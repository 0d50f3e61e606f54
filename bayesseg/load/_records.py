"""Sample records: who is called what, and which files are whose. Making them reads only the head of each file."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from bayesseg.core._errors import DataError, OptionError
from bayesseg.core._names import abridge, safe_name
from bayesseg.data._measurements import Measurements
from bayesseg.load._part_names import names_of_parts
from bayesseg.load._settings import InputSettings
from bayesseg.read._inputs import Input, open_input
from bayesseg.read._memory import InMemory
from bayesseg.read._options import ReadOptions
from bayesseg.read._source import Source
from bayesseg.read._table import TableInput

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Array:
    """One value column of an input, or one of the samples that it stacks in rows."""

    file: Input
    index: int

    @property
    def name(self) -> str:
        return self.file.names[self.index]

    @property
    def stack(self) -> str:
        """The sample that its rows name, or an empty string."""
        return self.file.stacks[self.index] if isinstance(self.file, TableInput) else ""


@dataclass(frozen=True, kw_only=True)
class SampleRecord:
    """One sample and its own files."""

    name: str
    arrays: Sequence[Array]
    options: InputSettings
    normal: Sequence[Array] = ()
    shared_files: frozenset[str] = frozenset()  # of normals and of alleles, that are given for other samples too
    cells: Mapping[str, str] = field(default_factory=dict)  # of its rows in a sheet, by column
    origin: str = ""  # where those rows are
    patient: str | None = None  # The records of one patient share evidence of breakpoints.
    is_only_a_normal: bool = False  # Then it has that role in a sheet, and is not segmented.
    is_wanted: bool = True  # If not, it is in the run only as a relative of the sample that is.

    def shares(self, *paths: object) -> bool:
        return not self.shared_files.isdisjoint(map(str, paths))


class _Unreadable:
    """Stands in for an input that would not open, so that its sample fails in its turn and no other does."""

    def __init__(self, path: str, error: DataError) -> None:
        self.source, self._error = Source(path), error
        self.names = [self.source.stem]
        self.first_chromosome: str | None = None

    def load(self, threads: int) -> Callable[[int], Measurements]:
        raise self._error


def open_arrays(paths: Iterable[str | InMemory], reading: ReadOptions) -> list[Array]:
    files = [_open(path, reading) for path in paths]
    return [Array(file=file, index=index) for file in files for index in range(len(file.names))]


def records_of_inputs(options: InputSettings) -> list[SampleRecord]:
    """Returns a record for each name. Files that give the same name go together, and so do a sample's parts."""
    if len(set(options.paths)) < len(options.paths) and not options.replicates:
        twice = next(path for path in options.paths if options.paths.count(path) > 1)
        raise DataError(f"{twice} is given twice, which makes two samples of the same name; give it once")
    arrays = open_arrays(options.paths, options.reading)
    by_name: dict[str, list[Array]] = {}
    if options.replicates:
        by_name[options.name or _name_of_set(arrays)] = arrays
    else:
        of_parts = names_of_parts(array.file for array in arrays) if options.name is None else {}
        for array in arrays:
            by_name.setdefault(of_parts.get(array.file) or _name_of(array, options.name), []).append(array)
    check_distinct(by_name)
    shared = frozenset(options.own_files if len(by_name) > 1 else ())
    return [
        SampleRecord(name=usable_name(name), arrays=each, options=options, shared_files=shared)
        for name, each in by_name.items()
    ]


def only_record(options: InputSettings) -> SampleRecord:
    """Returns the inputs' only sample, or the one named. Samples stacked in rows are never taken for replicates."""
    arrays, wanted = open_arrays(options.paths, options.reading), options.sample
    by_name: dict[str, list[Array]] = {}
    for array in arrays:
        is_a_sample = array.name == wanted or (len(array.file.names) > 1 and not options.replicates)
        by_name.setdefault(array.name if is_a_sample else array.stack, []).append(array)
    if wanted not in by_name and (wanted is not None or len(by_name) > 1):
        names = abridge([array.name for array in arrays])
        raise DataError(f"{arrays[0].file.source.label} holds the samples {names}; pick one of them with sample=")
    chosen = by_name[wanted] if wanted is not None else next(iter(by_name.values()))
    name = usable_name(options.name or wanted or _name_of_set(arrays))
    return SampleRecord(name=name, arrays=chosen, options=options)


def usable_name(name: str) -> str:
    if (safe := safe_name(name)) != name:
        _log.warning("the name %r cannot be used in file names and tables; using '%s'", name, safe)
    return safe


def check_distinct(names: Iterable[str]) -> None:
    """Refuses names that a file system may take for the same."""
    owners: dict[str, str] = {}
    for name in names:
        if (owner := owners.setdefault(safe_name(name).casefold(), name)) != name:
            raise DataError(f"the samples {owner!r} and {name!r} would share their output files; rename one")


def _open(path: str | InMemory, reading: ReadOptions) -> Input:
    try:
        file = open_input(path, reading)
        if twice := next((name for name, count in Counter(file.names).items() if count > 1), None):
            raise file.source.error(f"two columns hold a sample named '{twice}'; rename one, or pick with --column")
    except DataError as error:
        if isinstance(path, InMemory):
            raise
        return _Unreadable(path, error)
    return file


def _name_of(array: Array, given: str | None) -> str:
    if given is None:
        return array.name
    if len(array.file.names) > 1:
        raise OptionError(
            f"--name names one sample, but {array.file.source.label} holds {abridge(array.file.names)}; "
            "pick one with --column, give --replicates, or leave out --name"
        )
    return given


def _name_of_set(arrays: Sequence[Array]) -> str:
    first = arrays[0].file
    if name := names_of_parts(array.file for array in arrays).get(first):
        return name
    return first.source.stem if len(first.names) > 1 else first.names[0]
