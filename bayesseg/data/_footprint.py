"""What a file shows of its genome: its chromosomes, how far its rows reach, and the lengths that it declares."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bayesseg.core._arrays import Ints, median
from bayesseg.core._names import chromosome_key
from bayesseg.data._builds import Build, all_builds

_MEASURED_ROWS = 5000
_FEWEST_TILED, _TILED_SHARE = 3, 0.9  # of a file's chromosomes, whose last rows must end where a build's do


@dataclass(frozen=True, kw_only=True)
class Footprint:
    """Its mappings are by chromosome key."""

    label: str
    last_starts: Mapping[str, int] = field(default_factory=dict)
    ends: Mapping[str, int] = field(default_factory=dict)
    width: int = 0  # of a typical row
    lengths: Mapping[str, int] = field(default_factory=dict)  # that the file declares

    @classmethod
    def of_rows(
        cls, label: str, names: Sequence[str], codes: Ints, starts: Ints, ends: Ints, lengths: Mapping[str, int]
    ) -> Footprint:
        """Row i lies on the chromosome ``names[codes[i]]``. ``lengths`` are by name."""
        keys = list(dict.fromkeys(map(chromosome_key, names)))
        numbers = {key: number for number, key in enumerate(keys)}
        if len(keys) < len(names):
            codes = np.array([numbers[chromosome_key(name)] for name in names])[codes]
        last_starts, last_ends = np.full((2, len(keys)), -1)
        np.maximum.at(last_starts, codes, starts)
        np.maximum.at(last_ends, codes, ends)
        present = [key for key in keys if last_starts[numbers[key]] >= 0]
        return cls(
            label=label,
            last_starts={key: int(last_starts[numbers[key]]) for key in present},
            ends={key: int(last_ends[numbers[key]]) for key in present},
            width=typical_width(starts, ends),
            lengths=cls.of_lengths(label, lengths, names).lengths,
        )

    @classmethod
    def of_lengths(cls, label: str, lengths: Mapping[str, int], names: Sequence[str] = ()) -> Footprint:
        """A name that is a RefSeq accession declares a length too, since its version is that of one build."""
        declared = {chromosome_key(name): length for name, length in lengths.items()}
        if accessions := {name for name in names if name.startswith("NC_")}:
            for build in all_builds().values():
                declared |= {key: build.lengths[key] for key, each in build.accessions.items() if each in accessions}
        return cls(label=label, lengths=declared)

    @classmethod
    def joined(cls, parts: Sequence[Footprint]) -> Footprint:
        """Returns the footprint of several files together, under the first one's label."""
        last_starts: dict[str, int] = {}
        ends: dict[str, int] = {}
        lengths: dict[str, int] = {}
        for part in parts:
            last_starts |= {key: max(start, last_starts.get(key, 0)) for key, start in part.last_starts.items()}
            ends |= {key: max(end, ends.get(key, 0)) for key, end in part.ends.items()}
            lengths |= part.lengths
        width = max(part.width for part in parts)
        return cls(label=parts[0].label, last_starts=last_starts, ends=ends, width=width, lengths=lengths)

    def with_keys(self, aliases: Mapping[str, str]) -> Footprint:
        def rekeyed(by_key: Mapping[str, int]) -> dict[str, int]:
            return {aliases.get(key, key): value for key, value in by_key.items()}

        return replace(
            self, last_starts=rekeyed(self.last_starts), ends=rekeyed(self.ends), lengths=rekeyed(self.lengths)
        )

    def recognise(self) -> tuple[Build, str] | None:
        """Returns the one built-in build that the file is plainly of, and how it shows that."""
        signs = (
            (self._declares, "declares the chromosomes of"),
            (self._ends_at_lengths, "tiles the chromosomes of"),
            (self._tiles, "tiles the chromosomes of"),
        )
        for fits, how in signs:
            builds = [build for build in all_builds().values() if fits(build)]
            if len(builds) == 1:
                return builds[0], how
        return None

    def _declares(self, build: Build) -> bool:
        agree = [self.lengths[key] == length for key, length in build.lengths.items() if key in self.lengths]
        return 2 * sum(agree) > len(agree)

    def _ends_at_lengths(self, build: Build) -> bool:
        """Returns whether most last rows end at the very base. That tells builds apart however wide the bins are."""
        agree = [self.ends[key] == length for key, length in build.lengths.items() if key in self.ends]
        return 2 * sum(agree) > len(agree)

    def _tiles(self, build: Build) -> bool:
        """Returns whether the rows end where that build's chromosomes do.

        The last tile may be cut short, run past the chromosome's end, or be left out because it would.
        """
        agree = [
            abs(self.ends[key] - length) <= self.width for key, length in build.lengths.items() if key in self.ends
        ]
        return sum(agree) >= max(_FEWEST_TILED, _TILED_SHARE * len(agree))


def typical_width(starts: Ints, ends: Ints) -> int:
    stride = len(starts) // _MEASURED_ROWS + 1
    return int(median(ends[::stride] - starts[::stride])) if len(starts) else 0


def typical_width_among(parts: Sequence[tuple[Ints, Ints]]) -> int:
    """Takes the starts and the ends of each part, and returns ``typical_width`` of them all without joining them."""
    stride, before, widths = sum(len(starts) for starts, _ in parts) // _MEASURED_ROWS + 1, 0, []
    for starts, ends in parts:
        widths.append(ends[-before % stride :: stride] - starts[-before % stride :: stride])
        before += len(starts)
    return int(median(np.concatenate(widths)))
