"""A sample's one genome. It resolves the chromosomes' names and lengths, and every file is checked against it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from bayesseg.core._errors import DataError
from bayesseg.core._names import abridge, chromosome_key
from bayesseg.data._builds import Build, Span
from bayesseg.data._footprint import Footprint
from bayesseg.data._measurements import Intervals, Labels
from bayesseg.data._regions import Regions

SHARED_BY_X_AND_Y = "XY"  # Illumina's and PLINK's name for such probes. Their positions are on X.
_AS_PLINK = {"23": "X", "24": "Y", "25": "XY", "26": "MT"}
_AS_AFFYMETRIX = {"24": "X", "25": "Y", "26": "MT"}
_IN_MOUSE = {"20": "X", "21": "Y"}
_LONGEST_HUMAN_Y = 65_000_000
_X_OVER_22 = 1.5  # X is three times as long as 22, where an autosome 23 would be shorter.
_OVERHANG = 0.01  # of a chromosome


@dataclass(frozen=True, kw_only=True)
class _Witness:
    """The option or the file that settles which build the run is of."""

    build: Build
    statement: str
    ends: Mapping[str, int] = field(default_factory=dict)  # of its own rows, whose last may run past the chromosome


@dataclass(frozen=True, kw_only=True)
class Genome:
    """A chromosome's *key* is the same under all its names: ``chrX``, ``X``, ``23`` and ``NC_000023.11`` are ``X``."""

    build: Build | None = None  # from --genome, a panel or the bins; only then are its centromeres used
    keys: frozenset[str] = frozenset()  # of the chromosomes that the sample's bins name
    numbered: Mapping[str, str] = field(default_factory=dict)  # the keys of those that the bins give a number
    tips: Mapping[str, Sequence[Span]] = field(default_factory=dict)  # the pseudoautosomal regions, without a build
    _witness: _Witness | None = None
    _files: tuple[Footprint, ...] = ()

    @classmethod
    def of_bins(cls, ends: Mapping[str, int], build: Build | None, origin: str = "--genome") -> Genome:
        """``ends`` are how far the bins reach, by ``chromosome_key``. ``origin`` is what gave the build."""
        numbered = _numbered_keys(ends, build, is_human=False)
        return cls(
            build=build,
            keys=frozenset(numbered.get(key, key) for key in ends),
            numbered=numbered,
            _witness=None if build is None else _Witness(build=build, statement=f"{origin} says {build.name}"),
        )

    @property
    def pseudoautosomal(self) -> Mapping[str, Sequence[Span]]:
        """The regions that X and Y share, by key."""
        return self.tips if self.build is None else self.build.pseudoautosomal

    def key_of(self, name: str) -> str:
        """Returns the key of a chromosome that the bins or an option name."""
        key = chromosome_key(name)
        return self.aliases({key: 0}).get(key, key)

    def aliases(self, ends: Mapping[str, int]) -> Mapping[str, str]:
        """Returns the keys of the chromosomes that another file gives a number. Its rows reach to ``ends``."""
        if "23" in self.keys:
            return {}
        if self.numbered and "23" not in ends and ends.get("24", 0) <= _LONGEST_HUMAN_Y:
            return self.numbered
        is_human = bool(self.numbered) or ("22" in self.keys and not self.keys & _AS_PLINK.keys())
        return _numbered_keys(ends, self.build, is_human)

    def rekeyed(self, intervals: Intervals, footprint: Footprint) -> Intervals:
        """Returns a file's intervals under names whose ``chromosome_key`` is this genome's key. XY lies on X."""
        aliases = self.aliases(footprint.ends)
        if SHARED_BY_X_AND_Y not in footprint.ends and aliases.keys().isdisjoint(footprint.ends):
            return intervals
        names = [aliases.get(chromosome_key(name), name) for name in intervals.chroms.names]
        names = ["X" if chromosome_key(name) == SHARED_BY_X_AND_Y else name for name in names]
        return replace(intervals, chroms=Labels(names, intervals.chroms.codes))

    def regions(self, regions: Regions) -> Regions:
        intervals = self.rekeyed(regions.intervals, regions.footprint)
        return regions if intervals is regions.intervals else Regions(intervals, regions.label)

    def declared_length(self, key: str) -> int | None:
        """Returns the build's length of a chromosome, or else the first that a file declares."""
        known = [self.build.lengths] if self.build else []
        return next((each[key] for each in (*known, *(file.lengths for file in self._files)) if key in each), None)

    def with_file(self, footprint: Footprint) -> tuple[Genome, list[str]]:
        """Returns the genome with what that file tells of it, and any warnings. Refuses a file of another build."""
        footprint = footprint.with_keys(self.aliases(footprint.ends or footprint.lengths))
        witness, unchecked = self._witness, [footprint]
        if witness is None and (recognised := footprint.recognise()):
            build, how = recognised
            witness = _Witness(build=build, statement=f"{footprint.label} {how} {build.name}", ends=footprint.ends)
            unchecked = list(self._files)
        if witness is not None:
            for each in unchecked:
                _check_build(each, witness)
        genome = replace(self, _witness=witness, _files=(*self._files, footprint))
        return genome, list(self._length_warnings(footprint))

    def overhanging(self, bins: Footprint, cover: Footprint) -> list[str]:
        """Returns the chromosomes on which the bins reach past a file that should cover them, if they are many.

        A few are explained by bins that failed or were left out at the ends, and then none is returned.
        """
        ends = cover.with_keys(self.aliases(cover.ends)).ends
        past = [
            key for key, end in bins.ends.items() if end - ends.get(key, end) > max(_OVERHANG * end, 2 * bins.width)
        ]
        return past if len(past) >= max(len(ends) / 4, 2) else []

    def _length_warnings(self, footprint: Footprint) -> Iterator[str]:
        """Lengths of no built-in build may be made up, as a bigWig's often are, so they are no reason to refuse."""
        known = {key: length for key in sorted(self.keys - {"MT"}) if (length := self.declared_length(key))}
        differing = [key for key, length in known.items() if footprint.lengths.get(key, length) != length]
        past = [key for key, length in known.items() if footprint.last_starts.get(key, 0) >= length + footprint.width]
        if differing:
            yield (
                f"{footprint.label} declares other lengths than the run's for {abridge(differing)}; check that all "
                "files are of one genome build"
            )
        elif past:
            yield (
                f"{footprint.label} has rows past the declared end of {abridge(past)}; check that all files are of one "
                "genome build"
            )


def _check_build(footprint: Footprint, witness: _Witness) -> None:
    remedy = "give files of one genome build"
    recognised = footprint.recognise()
    if recognised is not None and recognised[0] is not witness.build:
        build, how = recognised
        raise DataError(f"{footprint.label}: it {how} {build.name}, but {witness.statement}; {remedy}")
    for key, length in witness.build.lengths.items():
        start = footprint.last_starts.get(key, 0)
        if start >= max(length, witness.ends.get(key, 0)) + footprint.width:
            raise DataError(
                f"{footprint.label}: a row starts at {key}:{start}, past that chromosome's length of {length} in "
                f"{witness.build.name}, and {witness.statement}; {remedy}"
            )


def _numbered_keys(ends: Mapping[str, int], build: Build | None, is_human: bool) -> Mapping[str, str]:
    """Returns the keys of the numbers that stand for X, Y and the rest in a file whose rows reach to ``ends``."""
    if "X" in ends:
        return {}
    if build is not None and not build.is_human:
        return _IN_MOUSE
    if is_human or build is not None:
        is_24_x = "23" not in ends and ends.get("24", 0) > _LONGEST_HUMAN_Y
        return _AS_AFFYMETRIX if is_24_x else _AS_PLINK
    if "22" not in ends or max(int(key) for key in ends if key.isdecimal()) > 26:
        return {}
    number, numbering = ("23", _AS_PLINK) if "23" in ends else ("24", _AS_AFFYMETRIX)
    return numbering if ends.get(number, 0) > _X_OVER_22 * ends["22"] else {}
