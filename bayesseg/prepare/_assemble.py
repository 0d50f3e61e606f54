"""Builds a whole sample, with its values still raw, from the arrays that the readers give."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from bayesseg.core._arrays import Ints
from bayesseg.core._errors import DataError
from bayesseg.core._names import GENOME_CHROMOSOMES, abridge, autosomes, chromosome_key, in_order
from bayesseg.data._builds import Build, build_named
from bayesseg.data._decision import Decision
from bayesseg.data._footprint import Footprint
from bayesseg.data._genome import Genome
from bayesseg.data._grid import Panel
from bayesseg.data._hyperparameters import SampleFit
from bayesseg.data._measurements import Labels, Measurements, Series, Snps
from bayesseg.data._regions import Regions, rows_by_chromosome
from bayesseg.data._sample import Chromosome, MaskedBins, Sample
from bayesseg.prepare._find_genome import footprint_of, genome_of, shown_build, with_human_tips, with_xy_on_x
from bayesseg.prepare._find_scale import find_scale
from bayesseg.prepare._overlaps import overlapped
from bayesseg.prepare._parts import Claim, claims_of, own_tracks
from bayesseg.prepare._rows import Rows, placed, union_of
from bayesseg.prepare._spacing import count_steps, trim_ends

_log = logging.getLogger(__name__)


# How parts become arrays. Parts with different chromosomes are one array; of "replicates" they must also share their
# name. So are a capture's targets and its off-target bins. Other parts that share a chromosome are an error in
# "one array", and are replicates otherwise.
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
    finds_build: bool = True  # from the bins, if there is none
    likely_scale: str | None = None  # of values that state none and are not negative, going by the panel
    wholes: Sequence[SampleFit] = ()  # what earlier runs found. The sample may be a part of one of theirs.

    def beside(self, panel: Panel | None) -> Selection:
        """Returns the selection for samples that this panel corrects. A panel of counts expects counts."""
        return replace(self, likely_scale="count" if panel is not None and panel.are_counts else None)

    def for_reference(self) -> Selection:
        """Returns the selection for samples that others are held against: all chromosomes, and no forced boundary."""
        return replace(self, chroms=(), split=None)


@dataclass
class _Array:
    name: str
    scale: str
    parts: list[Measurements] = field(default_factory=list)
    pieces: dict[str, Rows] = field(default_factory=dict)  # by chromosome key
    claims: set[Claim] = field(default_factory=set)


def assemble(name: str, parts: Iterable[Measurements], selection: Selection, joining: Joining = "one array") -> Sample:
    """Returns the sample. Where nothing states its genome build or its scale, the parts together decide it."""
    parts = list(parts)
    footprint = footprint_of(parts)
    may_find_build = selection.build is None and selection.finds_build
    shown = shown_build(footprint) if may_find_build else None
    sample = _built(name, parts, footprint, selection, joining, shown)
    whole = sample.whole.found_in(selection.wholes)
    if may_find_build and shown is None and whole is not None and whole.genome is not None:
        shown = build_named(whole.genome), "is a part of a sample of"
        sample = _built(name, parts, footprint, selection, joining, shown)
    return sample


def _built(
    name: str,
    parts: Sequence[Measurements],
    footprint: Footprint,
    selection: Selection,
    joining: Joining,
    shown: tuple[Build, str] | None,
) -> Sample:
    """``footprint`` is that of all the parts. ``shown`` is the build that they show, and how they do."""
    build, origin = (shown[0], footprint.label) if shown else (selection.build, selection.build_origin)
    parts, stated_genome = with_xy_on_x(parts, genome_of(parts, footprint, build, origin))
    rows = sum(len(part.bins) for part in parts)
    genome = with_human_tips(stated_genome, footprint, rows) if selection.finds_build else stated_genome
    builder = _Builder(name, selection, joining, genome)
    for part in parts:
        builder.add(part)
    sample = replace(builder.finish(), own_tracks=own_tracks(parts))
    if shown is not None:
        return sample.with_decision("genome", shown[0].name, f"its input {shown[1]} that build", "--genome")
    if build is not None:  # The sample's own bins have been clipped to that build, and no longer show another.
        genome.with_file(footprint)
    if genome is not stated_genome and _has_bins_in_tips(sample):
        return sample.with_decision("genome", "human", "its X may be a human's, though of no known build", "--genome")
    return sample


def _has_bins_in_tips(sample: Sample) -> bool:
    tips = sample.genome.tips
    return any(each.starts[0] < tips[each.key][0][1] for each in sample.chromosomes if each.key in tips)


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
        self._readings: list[tuple[_Array, Mapping[str, object]]] = []
        self._spellings: dict[str, str] = {}
        self._declarations: list[Footprint] = []  # of the parts' lengths
        self._snps: list[Snps] = []
        self._dropped: list[MaskedBins] = []
        self._notes: Counter[str] = Counter()

    def add(self, part: Measurements) -> None:
        pieces: dict[str, Rows] = {}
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
        for key, piece in pieces.items():
            array.pieces[key] = array.pieces[key].joined(piece).in_order() if key in array.pieces else piece
        array.parts.append(part)
        array.claims |= claims_of(part, pieces)
        array.scale = part.scale if pieces else array.scale
        if part.snps is not None:
            self._snps.append(part.snps)
        self._readings.append((array, {"array": part.name, **part.reading}))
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
        whole = SampleFit(checksums={chromosome_key(each.name): each.checksum() for each in chromosomes})
        decisions = self._settle_scales(whole.found_in(self._selection.wholes))
        sample = Sample(
            name=self._name,
            arrays=_distinct_names([array.name for array in self._arrays]),
            chromosomes=chromosomes,
            readings=[{**reading, "scale": array.scale} for array, reading in self._readings],
            unobserved=unobserved,
            notes=dict(+self._notes),
            scales=[array.scale for array in self._arrays],
            wanted=frozenset(self._wanted),
            whole=whole,
            decisions=decisions,
            snps=self._snps,
            masked=self._masked(chromosomes),
            genome=self._genome,
            ignores_gaps=self._selection.ignores_gaps,
        )
        return self._checked(sample)

    def _settle_scales(self, whole: SampleFit | None) -> dict[str, Decision]:
        """Gives a scale to each array that has no stated one, and returns that decision.

        ``whole`` is the earlier run's sample that this is a part of.
        """
        decisions = []
        for index, array in enumerate(self._arrays):
            if any(part.is_scale_stated for part in array.parts):
                continue
            if whole is not None and len(whole.scales) == len(self._arrays):
                decisions.append(Decision(whole.scales[index], "the run of --params read it so", "--scale"))
            else:
                keys = autosomes(array.pieces) or list(array.pieces)
                hint = array.parts[0].hinted_scale or self._selection.likely_scale
                decisions.append(find_scale(self._name, [array.pieces[key].values for key in keys], hint))
            array.scale = decisions[-1].value
        if not decisions:
            return {}
        return {"scale": decisions[0]._replace(value=", ".join(dict.fromkeys(each.value for each in decisions)))}

    def _checked(self, sample: Sample) -> Sample:
        """Returns the sample with its chromosomes' lengths, once its own files and the selection's agree on a build."""
        bins = sample.footprint(self._files)
        if self._genome.build is not None:
            _check_within(self._name, bins, self._genome.build, self._selection.build_origin)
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
        return abridge(list(dict.fromkeys(str(reading["file"]) for _, reading in self._readings)))

    def _is_wanted(self, key: str) -> bool:
        return not self._wanted or key in self._wanted

    def _note(self, key: str, what: str, count: int | np.integer) -> None:
        if self._is_wanted(key):
            self._notes[what] += int(count)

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

    def _cut(self, part: Measurements, key: str, name: str, rows: Ints) -> Rows:
        """Returns the part's observed bins on that chromosome, in order. There may be none."""
        picked: Ints | slice = slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < len(rows) else rows
        piece = Rows(
            name=name,
            file=part.reading.get("file"),
            starts=part.bins.starts[picked],
            ends=part.bins.ends[picked],
            values=part.values[picked],
            weights=np.ones(len(rows)) if part.weights is None else part.weights[picked],
            genes=None if part.genes is None else part.genes.take(rows),
        )
        dropped = np.isnan(piece.values)
        self._record(part, key, name, rows[dropped], "without a value")
        if self._exclude is not None:
            masked = overlapped(self._exclude, key, piece.starts, piece.ends) & ~dropped
            self._note(key, "excluded", np.count_nonzero(masked))
            self._record(part, key, name, rows[masked], "excluded")
            dropped |= masked
        if dropped.any():
            piece = piece.take(np.flatnonzero(~dropped))
        if piece.is_rising:
            return piece
        piece = piece.in_order()
        if part.scale == "raw":  # Two events at one place are two events.
            return piece
        kept = piece.once_each()
        self._note(key, "duplicated", len(piece) - len(kept))
        return kept

    def _array_for(self, part: Measurements, pieces: Mapping[str, Rows]) -> _Array:
        claims = claims_of(part, pieces)
        for array in self._arrays:
            shared = min((key for key, _ in claims & array.claims), default=None)
            is_other_class = any(key in array.pieces for key in pieces)
            if shared is None and (array.name == part.name or is_other_class or self._joining != "replicates"):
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
                self._check_names(regions)

    def _check_names(self, regions: Regions) -> None:
        """Refuses regions that miss a whole genome. They may well miss a sample of a few chromosomes."""
        problem = f"{self._name}: no region of {regions.label} lies on its chromosomes"
        if len(self._spellings) >= GENOME_CHROMOSOMES and autosomes(regions.rows):
            names = abridge(regions.intervals.chroms.names)
            raise DataError(f"{problem}; rename the file's chromosomes ({names}), or leave it out")
        _log.info("%s", problem)

    def _join(self, key: str) -> Chromosome:
        pieces = {index: array.pieces[key] for index, array in enumerate(self._arrays) if key in array.pieces}
        first = next(iter(pieces.values()))
        starts, ends, places = union_of(list(pieces.values()))
        steps = count_steps(starts, ends, self._selection.ignores_gaps)
        trimmed = trim_ends(starts, ends)
        self._note(key, "repeated", np.count_nonzero(steps == 0))
        self._note(key, "overlapping", np.count_nonzero(trimmed < ends))
        build = self._genome.build
        if self._sizes is not None and self._is_wanted(key):
            trimmed = self._clip(first, key, starts, trimmed, self._sizes)
        elif build is not None and starts[-1] < build.lengths.get(key, 0):
            trimmed = self._clip(first, key, starts, trimmed, build.lengths)
        forced = np.zeros(0, dtype=np.int64) if self._split is None else self._split.cuts(key, starts, trimmed)
        series = {
            index: Series(placed(piece.values, place, len(starts)), placed(piece.weights, place, len(starts)), steps)
            for (index, piece), place in zip(pieces.items(), places, strict=True)
        }
        genes = first.genes
        if genes is not None and places[0] is not None:
            genes = Labels(["", *genes.names], placed(genes.codes + 1, places[0], len(starts)))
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

    def _clip(self, piece: Rows, key: str, starts: Ints, ends: Ints, sizes: Mapping[str, int]) -> Ints:
        if key not in sizes:
            raise DataError(f"{piece.file}: {piece.name} is not in --chrom-sizes; add it, or pick others with --chrom")
        if starts[-1] >= sizes[key]:
            raise DataError(
                f"{piece.file}: a bin starts at {piece.name}:{starts[-1]}, past that chromosome's length of "
                f"{sizes[key]}; give the --chrom-sizes of the same genome build"
            )
        self._note(key, "clipped", np.count_nonzero(ends > sizes[key]))
        return np.minimum(ends, sizes[key])


def _check_within(name: str, bins: Footprint, build: Build, origin: str) -> None:
    """``origin`` is the option or the panel that gave the build."""
    if build.lengths.keys().isdisjoint(bins.ends):
        raise DataError(f"{name}: none of its chromosomes is one of {build.name}; rename them, or leave out {origin}")
    for key, start in bins.last_starts.items():
        if key in build.lengths and start >= build.lengths[key]:
            remedy = "the --genome that the bins are of" if origin == "--genome" else "a panel of the same genome build"
            raise DataError(
                f"{name}: a bin starts at {key}:{start}, past that chromosome's length of {build.lengths[key]} in "
                f"{build.name}; give {remedy}"
            )


def _distinct_names(names: list[str]) -> list[str]:
    return [name if names.count(name) == 1 else f"{name}#{number}" for number, name in enumerate(names, 1)]
