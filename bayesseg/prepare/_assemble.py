"""Builds a whole sample, with its values still raw, from the arrays that the readers give."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask, distinct
from bayesseg.core._errors import DataError
from bayesseg.core._names import abridge, chromosome_key, in_order
from bayesseg.data._builds import Build
from bayesseg.data._footprint import Footprint
from bayesseg.data._genome import Genome
from bayesseg.data._hyperparameters import SampleFit
from bayesseg.data._measurements import Labels, Measurements, Series, Snps
from bayesseg.data._regions import Regions, rows_by_chromosome
from bayesseg.data._sample import Chromosome, MaskedBins, Sample
from bayesseg.prepare._overlaps import overlapped
from bayesseg.prepare._spacing import count_steps, trim_ends

_log = logging.getLogger(__name__)


# How parts become arrays. Parts with different chromosomes are one array; of "replicates" they must also share their
# name. Parts that share a chromosome are an error in "one array", and are replicates otherwise.
Joining = Literal["one array", "replicates", "sheet"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Selection:
    """Which bins take part, how they are spaced, and what is known of their genome beforehand."""

    chroms: tuple[str, ...] = ()
    exclude: Regions | None = None
    split: Regions | None = None
    ignores_gaps: bool = False
    sizes: Footprint | None = None  # from --chrom-sizes
    build: Build | None = None
    build_origin: str = "--genome"

    def for_reference(self) -> Selection:
        """Returns the selection for samples that others are held against: all chromosomes, and no forced boundary."""
        return replace(self, chroms=(), split=None)


@dataclass(frozen=True, kw_only=True, eq=False)
class _Piece:
    """One array's observed bins on one chromosome, sorted."""

    name: str
    file: object
    starts: Ints
    ends: Ints
    values: Floats
    weights: Floats
    genes: Labels | None


@dataclass
class _Array:
    name: str
    scale: str
    pieces: dict[str, _Piece] = field(default_factory=dict)


def assemble(name: str, parts: Iterable[Measurements], selection: Selection, joining: Joining = "one array") -> Sample:
    parts = list(parts)
    builder = _Builder(name, selection, joining, _genome_of(parts, selection))
    for part in parts:
        builder.add(part)
    return builder.finish()


def _genome_of(parts: Sequence[Measurements], selection: Selection) -> Genome:
    ends = {chromosome_key(name): 0 for part in parts for name in part.bins.chroms.names}
    if "X" not in ends and not ends.keys().isdisjoint(("23", "24")):  # Only their extents can tell what these are.
        for part in parts:
            ends |= {key: max(end, ends[key]) for key, end in part.bins.footprint("").ends.items()}
    return Genome.of_bins(ends, selection.build, selection.build_origin)


def apart(parts: Iterable[Measurements]) -> Iterator[list[Measurements]]:
    """Groups the parts of one name into arrays. Parts that share a chromosome cannot be of the same array."""
    arrays: list[tuple[set[str], list[Measurements]]] = []
    for part in parts:
        keys = set(rows_by_chromosome(part.bins))
        for taken_keys, members in arrays:
            if taken_keys.isdisjoint(keys):
                taken_keys.update(keys)
                members.append(part)
                break
        else:
            arrays.append((keys, [part]))
    return (members for _, members in arrays)


class _Builder:
    def __init__(self, name: str, selection: Selection, joining: Joining, genome: Genome) -> None:
        self._name, self._selection, self._joining, self._genome = name, selection, joining, genome
        self._wanted = {genome.key_of(each): each for each in selection.chroms}
        self._exclude = None if selection.exclude is None else genome.regions(selection.exclude)
        self._split = None if selection.split is None else genome.regions(selection.split)
        self._sizes = None
        if selection.sizes is not None:
            self._sizes = selection.sizes.with_keys(genome.aliases(selection.sizes.lengths)).lengths
        self._arrays: list[_Array] = []
        self._readings: list[Mapping[str, object]] = []
        self._spellings: dict[str, str] = {}
        self._declarations: list[Footprint] = []  # of the parts' lengths
        self._snps: list[Snps] = []
        self._dropped: list[MaskedBins] = []
        self._notes: Counter[str] = Counter()

    def add(self, part: Measurements) -> None:
        pieces = {}
        for spelled, rows in rows_by_chromosome(part.bins).items():
            key = self._genome.numbered.get(spelled, spelled)
            name = self._spellings.setdefault(key, part.bins.chroms.names[part.bins.chroms.codes[rows[0]]])
            if piece := self._cut(part, key, name, rows):
                pieces[key] = piece
        for name in part.declared:
            self._spellings.setdefault(self._genome.key_of(name), name)
        array = self._array_for(part, pieces)
        if array.pieces and pieces and array.scale != part.scale:
            raise DataError(
                f"{part.reading['file']} was read as {part.scale}, but {next(iter(array.pieces.values())).file} of the "
                f"same sample as {array.scale}; give --scale, or put them on one scale"
            )
        array.pieces.update(pieces)
        array.scale = part.scale if pieces else array.scale
        if part.snps is not None:
            self._snps.append(part.snps)
        self._readings.append({"array": part.name, **part.reading})
        declaration = Footprint.of_lengths(str(part.reading["file"]), part.lengths, part.bins.chroms.names)
        if declaration.lengths and declaration not in self._declarations:
            self._declarations.append(declaration)

    def finish(self) -> Sample:
        observed = {key for array in self._arrays for key in array.pieces}
        by_spelling = {chromosome_key(name): key for key, name in self._spellings.items()}
        keys = [by_spelling[each] for each in in_order(by_spelling)]
        self._check_selection(list(filter(self._is_wanted, observed)))
        if empty := [array.name for array in self._arrays if not array.pieces]:
            _log.warning("%s: leaving out replicates without a value: %s", self._name, abridge(empty))
        self._arrays = [array for array in self._arrays if array.pieces]
        chromosomes = [self._join(key) for key in keys if key in observed]
        if unobserved := [self._spellings[key] for key in keys if key not in observed and self._is_wanted(key)]:
            _log.warning("%s: no values, and so no results, on %s", self._name, abridge(unobserved))
        sample = Sample(
            name=self._name,
            arrays=_distinct_names([array.name for array in self._arrays]),
            chromosomes=chromosomes,
            readings=self._readings,
            unobserved=unobserved,
            notes=dict(+self._notes),
            scales=[array.scale for array in self._arrays],
            wanted=frozenset(self._wanted),
            whole=SampleFit(checksums={chromosome_key(each.name): each.checksum() for each in chromosomes}),
            snps=self._snps,
            masked=self._masked(chromosomes),
            genome=self._genome,
            ignores_gaps=self._selection.ignores_gaps,
        )
        return self._checked(sample)

    def _checked(self, sample: Sample) -> Sample:
        """Returns the sample with its chromosomes' lengths, once its own files and the selection's agree on a build."""
        bins = sample.footprint(self._files)
        if self._genome.build is not None:
            _check_within(self._name, bins, self._genome.build)
        regions = [each.footprint for each in (self._selection.exclude, self._selection.split) if each is not None]
        for footprint in filter(None, [self._selection.sizes, *self._declarations, bins, *regions]):
            sample = sample.checked_against(footprint)
        sizes = self._sizes or {}
        chromosomes = [
            replace(each, length=sizes.get(each.key) or sample.genome.declared_length(each.key))
            for each in sample.chromosomes
        ]
        return replace(sample, chromosomes=chromosomes)

    @property
    def _files(self) -> str:
        return abridge(list(dict.fromkeys(str(reading["file"]) for reading in self._readings)))

    def _is_wanted(self, key: str) -> bool:
        return not self._wanted or key in self._wanted

    def _note(self, key: str, what: str, bins: Mask) -> None:
        if self._is_wanted(key):
            self._notes[what] += int(np.count_nonzero(bins))

    def _record(self, part: Measurements, key: str, name: str, rows: Ints, reason: str) -> None:
        if len(rows):
            bins, genes = part.bins.take(rows), None if part.genes is None else part.genes.take(rows)
            record = MaskedBins(name=name, key=key, starts=bins.starts, ends=bins.ends, genes=genes, reason=reason)
            self._dropped.append(record)

    def _masked(self, chromosomes: Sequence[Chromosome]) -> list[MaskedBins]:
        """Returns the dropped bins once each, less those for which another replicate has a value."""
        if len(self._arrays) == 1:
            return self._dropped
        records, known = [], {each.key: each.starts for each in chromosomes}
        for each in self._dropped:
            starts = known.get(each.key, each.starts[:0])
            records.append(each.take(np.flatnonzero(~np.isin(each.starts, starts))))
            known[each.key] = np.append(starts, records[-1].starts)
        return records

    def _cut(self, part: Measurements, key: str, name: str, rows: Ints) -> _Piece | None:
        picked: Ints | slice = slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < len(rows) else rows
        starts, ends, values = part.bins.starts[picked], part.bins.ends[picked], part.values[picked]
        weights = np.ones(len(rows)) if part.weights is None else part.weights[picked]
        dropped = np.isnan(values)
        self._record(part, key, name, rows[dropped], "without a value")
        if self._exclude is not None:
            masked = overlapped(self._exclude, key, starts, ends) & ~dropped
            self._note(key, "excluded", masked)
            self._record(part, key, name, rows[masked], "excluded")
            dropped |= masked
        order: Ints | slice = np.flatnonzero(~dropped) if dropped.any() else slice(None)
        if ((kept := starts[order])[1:] <= kept[:-1]).any():
            order = _sorted_rows(np.flatnonzero(~dropped), starts, ends, values, weights)
        genes = None if part.genes is None else part.genes.take(rows[order])
        piece = _Piece(
            name=name,
            file=part.reading.get("file"),
            starts=starts[order],
            ends=ends[order],
            values=values[order],
            weights=weights[order],
            genes=genes,
        )
        return piece if len(piece.starts) else None

    def _array_for(self, part: Measurements, pieces: Mapping[str, _Piece]) -> _Array:
        for array in self._arrays:
            shared = next((key for key in pieces if key in array.pieces), None)
            if shared is None and (array.name == part.name or self._joining != "replicates"):
                return array
            if shared is not None and self._joining == "one array":
                raise DataError(
                    f"two samples are named '{self._name}': {array.pieces[shared].file} and {pieces[shared].file} both "
                    f"hold {pieces[shared].name}; run them apart with --name, or together with --replicates"
                )
        self._arrays.append(_Array(part.name, part.scale))
        return self._arrays[-1]

    def _check_selection(self, keys: list[str]) -> None:
        files = self._files
        if absent := [name for key, name in self._wanted.items() if key not in self._spellings]:
            message = (
                f"{files}: no rows on {abridge(absent)}; --chrom may name {abridge(list(self._spellings.values()))}"
            )
            if len(absent) == len(self._wanted):
                raise DataError(message)
            _log.warning("%s", message)
        if not keys:
            raise DataError(f"{files}: every value of '{self._name}' is missing or excluded; check the value column")
        for regions in (self._exclude, self._split):
            if regions is not None and regions.rows and regions.rows.keys().isdisjoint(self._spellings):
                _log.warning("%s: no region of %s lies on its chromosomes", self._name, regions.label)

    def _join(self, key: str) -> Chromosome:
        pieces = {index: array.pieces[key] for index, array in enumerate(self._arrays) if key in array.pieces}
        first = next(iter(pieces.values()))
        starts, ends, places = _align(list(pieces.values()))
        steps = count_steps(starts, ends, self._selection.ignores_gaps)
        trimmed = trim_ends(starts, ends)
        self._note(key, "repeated", steps == 0)
        self._note(key, "overlapping", trimmed < ends)
        build = self._genome.build
        if self._sizes is not None and self._is_wanted(key):
            trimmed = self._clip(first, key, starts, trimmed, self._sizes)
        elif build is not None and starts[-1] < build.lengths.get(key, 0):
            trimmed = self._clip(first, key, starts, trimmed, build.lengths)
        forced = np.zeros(0, dtype=np.int64) if self._split is None else self._split.cuts(key, starts, trimmed)
        series = {
            index: Series(_place(piece.values, place, len(starts)), _place(piece.weights, place, len(starts)), steps)
            for (index, piece), place in zip(pieces.items(), places, strict=True)
        }
        genes = first.genes
        if genes is not None and places[0] is not None:
            genes = Labels(["", *genes.names], _place(genes.codes + 1, places[0], len(starts)))
        return Chromosome(
            name=first.name,
            key=key,
            starts=starts,
            ends=trimmed,
            steps=steps,
            forced=forced,
            series=series,
            genes=genes,
        )

    def _clip(self, piece: _Piece, key: str, starts: Ints, ends: Ints, sizes: Mapping[str, int]) -> Ints:
        if key not in sizes:
            raise DataError(f"{piece.file}: {piece.name} is not in --chrom-sizes; add it, or pick others with --chrom")
        if starts[-1] >= sizes[key]:
            raise DataError(
                f"{piece.file}: a bin starts at {piece.name}:{starts[-1]}, past that chromosome's length of "
                f"{sizes[key]}; give the --chrom-sizes of the same genome build"
            )
        self._note(key, "clipped", ends > sizes[key])
        return np.minimum(ends, sizes[key])


def _check_within(name: str, bins: Footprint, build: Build) -> None:
    if build.lengths.keys().isdisjoint(bins.ends):
        raise DataError(f"{name}: none of its chromosomes is one of {build.name}; rename them, or leave out --genome")
    for key, start in bins.last_starts.items():
        if key in build.lengths and start >= build.lengths[key]:
            raise DataError(
                f"{name}: a bin starts at {key}:{start}, past that chromosome's length of {build.lengths[key]} in "
                f"{build.name}; give the --genome that the bins are of"
            )


def _sorted_rows(rows: Ints, starts: Ints, *tiebreaks: np.ndarray) -> Ints:
    """Sorts the rows by start. Ties are broken by content, so the order of the file's rows is of no account."""
    rows = rows[np.argsort(starts[rows], kind="stable")]
    repeats = np.flatnonzero(np.diff(starts[rows]) == 0)
    tied = distinct(repeats, repeats + 1)
    rows[tied] = rows[tied][np.lexsort([each[rows[tied]] for each in (*reversed(tiebreaks), starts)])]
    return rows


def _align(pieces: list[_Piece]) -> tuple[Ints, Ints, list[Ints | None]]:
    """Returns the union of the pieces' bins, and where each piece's bins fall in it.

    That is None if all have the same.
    """
    first = pieces[0]
    if all(np.array_equal(piece.starts, first.starts) for piece in pieces[1:]):
        ends = first.ends if len(pieces) == 1 else np.max([piece.ends for piece in pieces], axis=0)
        return first.starts, ends, [None] * len(pieces)
    unique = distinct(*(piece.starts for piece in pieces))
    groups = [np.searchsorted(unique, piece.starts) for piece in pieces]
    copies = np.max([np.bincount(group, minlength=len(unique)) for group in groups], axis=0)
    heads, ends = np.cumsum(copies) - copies, np.zeros(len(unique), dtype=np.int64)
    for piece, group in zip(pieces, groups, strict=True):
        np.maximum.at(ends, group, piece.ends)
    places = [heads[group] + np.arange(len(group)) - np.searchsorted(group, group) for group in groups]
    return np.repeat(unique, copies), np.repeat(ends, copies), [*places]


def _place(values: np.ndarray, places: Ints | None, size: int) -> np.ndarray:
    if places is None:
        return values
    spread = np.zeros(size, dtype=values.dtype)
    spread[places] = values
    return spread


def _distinct_names(names: list[str]) -> list[str]:
    return [name if names.count(name) == 1 else f"{name}#{number}" for number, name in enumerate(names, 1)]
