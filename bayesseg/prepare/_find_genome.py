"""Works out a sample's genome from its bins: the build, and where the tips that X and Y share lie."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayesseg.core._names import chromosome_key
from bayesseg.data._builds import Build, Span, all_builds, build_named
from bayesseg.data._footprint import Footprint
from bayesseg.data._genome import SHARED_BY_X_AND_Y, Genome
from bayesseg.data._measurements import Labels, Measurements

_TIP_BASES = 3_000_000  # Neither pseudoautosomal region of a human X is longer.
_LEAST_HUMAN_X, _MOST_HUMAN_X = 30_000_000, 157_000_000  # A fly's X and a worm's are shorter, and a mouse's is longer.
_TILED = 0.9  # Bins that cover more than this share of their chromosomes tile them.
_ALIKE = 0.9  # Two lengths are alike if the shorter is more than this share of the longer.
_NEAR_THE_END = 0.99  # of a chromosome's length


def genome_of(parts: Sequence[Measurements], footprint: Footprint, build: Build | None, origin: str) -> Genome:
    """``footprint`` is that of all the parts. ``origin`` is what gave the build."""
    ends = {chromosome_key(name): 0 for part in parts for name in part.bins.chroms.names}
    if "X" not in ends and not ends.keys().isdisjoint(("23", "24")):  # Only their extents can tell what these are.
        ends |= footprint.ends
    return Genome.of_bins(ends, build, origin)


def shown_build(footprint: Footprint) -> tuple[Build, str] | None:
    """Returns the built-in build that a sample's bins are plainly of, and how they show it."""
    footprint = footprint.with_keys(Genome.of_bins(footprint.ends, None).numbered)
    holding = [build for build in all_builds().values() if _holds(build, footprint)]
    if recognised := footprint.recognise():
        return recognised if any(recognised[0] is build for build in holding) else None
    if len(holding) == 1 and _is_spanned(holding[0], footprint):
        return holding[0], "fills the chromosomes of only"
    return None


def _holds(build: Build, footprint: Footprint) -> bool:
    shared = build.lengths.keys() & footprint.last_starts.keys()
    return bool(shared) and all(footprint.last_starts[key] < build.lengths[key] for key in shared)


def _is_spanned(build: Build, footprint: Footprint) -> bool:
    """Returns whether the bins come near the end of most of the build's chromosomes, as an exome's do."""
    near = [footprint.ends.get(key, 0) > _NEAR_THE_END * length for key, length in build.lengths.items()]
    return 2 * sum(near) > len(near)


def with_human_tips(genome: Genome, footprint: Footprint, rows: int) -> Genome:
    """Returns the genome with the first pseudoautosomal region of a human, if X may be one and nothing else tells it.

    That region lies at nearly the same place in every build. The second is short, and its place differs.
    """
    x_end = footprint.with_keys(genome.numbered).ends.get("X", 0)
    has_more_autosomes = any(key.isdecimal() and int(key) > 22 for key in genome.keys)
    if genome.pseudoautosomal or has_more_autosomes or not _LEAST_HUMAN_X < x_end < _MOST_HUMAN_X:
        return genome
    if _tiles_other_autosomes(footprint, rows):
        return genome
    return replace(genome, tips={key: spans[:1] for key, spans in build_named("hg19").pseudoautosomal.items()})


def _tiles_other_autosomes(footprint: Footprint, rows: int) -> bool:
    """Bins that tile chromosomes show their lengths. A rat's X is as long as a human's, but its autosomes are not."""
    human = build_named("hg19").lengths
    ratios = [end / human[key] for key, end in footprint.ends.items() if key.isdecimal() and key in human]
    is_tiled = rows * footprint.width > _TILED * sum(footprint.ends.values())
    return is_tiled and 2 * sum(not _ALIKE < ratio < 1 / _ALIKE for ratio in ratios) > len(ratios)


def footprint_of(parts: Sequence[Measurements]) -> Footprint:
    return Footprint.joined([part.bins.footprint(str(part.reading["file"]), part.lengths) for part in parts])


def with_xy_on_x(parts: Sequence[Measurements], genome: Genome) -> tuple[list[Measurements], Genome]:
    """Moves the probes of XY to X. Returns the parts, and the genome with the pseudoautosomal tips that they mark.

    Those in between lie where Y has a copy of X. A male has two of that, among X's own probes, so they get no value.
    """
    if SHARED_BY_X_AND_Y not in genome.keys:
        return list(parts), genome
    names = [name for part in parts for name in part.bins.chroms.names]
    x_name = next((name for name in names if genome.key_of(name) == "X"), "X")
    on_x = np.concatenate([part.bins.starts[_rows_on(part, genome, "X")] for part in parts])
    first_tip_end = max(on_x.min(), _TIP_BASES) if len(on_x) else np.inf
    last_tip_start = on_x.max() if len(on_x) else np.inf
    moved, tips = [], list[Span]()
    for part in parts:
        bins, is_shared = part.bins, _rows_on(part, genome, SHARED_BY_X_AND_Y)
        in_first, in_last = is_shared & (bins.starts < first_tip_end), is_shared & (bins.starts > last_tip_start)
        tips += [(int(bins.starts[tip].min()), int(bins.ends[tip].max())) for tip in (in_first, in_last) if tip.any()]
        labels = [x_name if genome.key_of(name) == SHARED_BY_X_AND_Y else name for name in bins.chroms.names]
        moved.append(
            replace(
                part,
                bins=replace(bins, chroms=Labels(labels, bins.chroms.codes)),
                values=np.where(is_shared & ~in_first & ~in_last, np.nan, part.values),
                declared=[name for name in part.declared if genome.key_of(name) != SHARED_BY_X_AND_Y],
            )
        )
    keys = genome.keys - {SHARED_BY_X_AND_Y} | {"X"}
    return moved, replace(genome, keys=keys, tips={"X": sorted(set(tips))})


def _rows_on(part: Measurements, genome: Genome, key: str) -> np.ndarray:
    chroms = part.bins.chroms
    return np.array([genome.key_of(name) == key for name in chroms.names], dtype=bool)[chroms.codes]
