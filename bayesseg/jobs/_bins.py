"""The job of ``bins``: from a genome, and any targets, to the BED file in which mosdepth measures depths."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bayesseg.core._errors import DataError, OptionError
from bayesseg.core._names import abridge, chromosome_key, counted
from bayesseg.core._options import FILE, FLAG, WHOLE, option, paths_in
from bayesseg.data._genome import Genome
from bayesseg.prepare._constants import MOST_UNKNOWN_BASES
from bayesseg.prepare._tiling import Bin, capture_bins, tiles
from bayesseg.read._fasta import Fasta
from bayesseg.read._regions import read_targets
from bayesseg.write._atomic import check_writable, write_together
from bayesseg.write._view import lines

BINS = "Bins"
_TILE_WIDTH, _OFF_TARGET_WIDTH, _TARGET_WIDTH = 50_000, 150_000, 300
_HEADER = ["#chrom", "start", "end", "gene", "gc", "on_target"]  # mosdepth skips a line that begins with #.
_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class BinSettings:
    targets: Path | None = option(
        FILE, BINS, "The targets of a gene panel or an exome, with their genes in the fourth column.", metavar="BED"
    )
    bin_size: int | None = option(
        WHOLE,
        BINS,
        f"The width of a whole genome's bins, or of the bins between targets. Default: {_TILE_WIDTH:,} for a whole "
        f"genome, and {_OFF_TARGET_WIDTH:,} between targets.",
        least=100,
        metavar="BASES",
    )
    target_size: int | None = option(
        WHOLE,
        BINS,
        f"Cut long targets into bins of about this width. Default: {_TARGET_WIDTH}.",
        least=20,
        metavar="BASES",
    )
    no_off_target: bool = option(FLAG, BINS, "Make no bins between the targets. Amplicons leave no reads there.", False)

    def __post_init__(self) -> None:
        if self.targets is None and (self.target_size or self.no_off_target):
            raise OptionError("--target-size and --no-off-target are for a panel or an exome; give --targets too")
        if self.no_off_target and self.bin_size:
            raise OptionError("--bin-size is the width of the bins that --no-off-target leaves out; give only one")

    @property
    def off_target_width(self) -> int | None:
        return None if self.no_off_target else self.bin_size or _OFF_TARGET_WIDTH


def write_bins(genome: Path, settings: BinSettings, output: Path) -> None:
    check_writable(output.parent, [output], [genome, *paths_in(settings)])
    fasta = Fasta(genome)
    chromosomes = fasta.chromosomes()
    if settings.targets is None:
        bins = {name: tiles(length, settings.bin_size or _TILE_WIDTH) for name, length in chromosomes.items()}
    else:
        targets = targets_on(fasta, settings.targets)
        target_width = settings.target_size or _TARGET_WIDTH
        bins = {
            name: capture_bins(targets.get(name, []), length, target_width, settings.off_target_width)
            for name, length in chromosomes.items()
        }
    bins = {name: each for name, each in bins.items() if each}
    if not bins:
        raise DataError(f"{fasta.label}: it has no sequence but an organelle's; give the FASTA of the whole genome")
    write_together({output: lines([_HEADER, *_rows(bins, fasta)])})
    _log_summary(output, bins, fasta)


def targets_on(fasta: Fasta, path: Path) -> dict[str, list[Bin]]:
    """Returns the targets by the FASTA's name of their chromosome. Refuses targets of another genome."""
    regions, genes = read_targets(path)
    chromosomes = fasta.chromosomes()
    genome = Genome.of_bins(fasta.footprint.lengths, build=None).with_file(fasta.footprint)[0]
    genome.with_file(regions.footprint)
    regions = genome.regions(regions)
    starts, ends = regions.intervals.starts.tolist(), regions.intervals.ends.tolist()
    targets = {}
    for name, length in chromosomes.items():
        rows = regions.rows.get(genome.key_of(name))
        if rows is None:
            continue
        targets[name] = [Bin(starts[row], max(ends[row], starts[row] + 1), genes[row]) for row in rows.tolist()]
        if (farthest := max(target.end for target in targets[name])) > length:
            raise DataError(
                f"{path}: a target ends at {name}:{farthest}, past that chromosome's length of {length} in "
                f"{fasta.label}; give files of one genome build"
            )
    if not targets:
        raise DataError(
            f"{path}: none of its targets lies on {abridge(list(chromosomes))}, the chromosomes of {fasta.label}; "
            "give files of one genome build"
        )
    if left_out := len(starts) - sum(map(len, targets.values())):
        used = {genome.key_of(name) for name in targets}
        others = [name for name in regions.intervals.chroms.names if chromosome_key(name) not in used]
        _log.warning("%s: no bins are made for its %s on %s", path, counted(left_out, "target"), abridge(others))
    return targets


def _rows(bins: Mapping[str, Sequence[Bin]], fasta: Fasta) -> Iterator[list[object]]:
    """Yields the file's rows. A bin in a gap of the assembly has no GC, for which a later run masks it."""
    for name, of_chromosome in bins.items():
        starts, ends = np.array([(each.start, each.end) for each in of_chromosome]).T
        gc, unknown = fasta.composition(chromosome_key(name), starts, ends)
        gc = np.where(unknown > MOST_UNKNOWN_BASES, np.nan, gc)
        for each, share in zip(of_chromosome, gc.tolist(), strict=True):
            label = ",".join(each.genes) if each.is_on_target else "Antitarget"
            yield [name, each.start, each.end, label or ".", share, int(each.is_on_target)]


def _log_summary(output: Path, bins: Mapping[str, Sequence[Bin]], fasta: Fasta) -> None:
    all_bins = [each for of_chromosome in bins.values() for each in of_chromosome]
    summary = f"{counted(len(all_bins), 'bin')} on {counted(len(bins), 'chromosome')}"
    if off_target := sum(not each.is_on_target for each in all_bins):
        summary += f", of which {off_target:,} are off-target"
    if without_bins := [name for name in fasta.lengths if name not in bins]:
        summary += f"; there are none on {abridge(without_bins)}"
    _log.info("%s: %s", output, summary)
