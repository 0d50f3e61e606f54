"""What a chromosome's reported and drawn segments show of the tumour."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesseg.calls._neutrals import rivals_of
from bayesseg.core._arrays import Ints, median
from bayesseg.data._alleles import Imbalance
from bayesseg.data._level import Level
from bayesseg.data._results import ChromosomeFit, Draws
from bayesseg.data._sample import Chromosome
from bayesseg.data._tumour import Copies
from bayesseg.methods.levels._chromosome import imbalance_of
from bayesseg.models._replicates import Replicates
from bayesseg.tumour._evidence import SegmentEvidence

# A hole between bins may be a gap in the assembly if it is this many bases wide, and this many usual spacings.
_GAP_BASES = 1_000_000
_GAP_SPACINGS = 2


@dataclass(frozen=True, kw_only=True)
class ChromosomeEvidence:
    """Only the reported segments have a say in the fit. The others just get their copies from it."""

    reported: SegmentEvidence
    # These are the same segments under each other sex or reference. They are None where that sex lacks the chromosome.
    rivals: Sequence[tuple[float, SegmentEvidence | None]]
    drawn: SegmentEvidence | None = None  # It has a row for each distinct drawn segment.
    drawn_rows: Ints | None = None  # Each drawn segment has one of those rows.

    @classmethod
    def of(cls, fit: ChromosomeFit, model: Replicates) -> ChromosomeEvidence:
        def under(chromosome: Chromosome) -> SegmentEvidence:
            return _evidence(chromosome, fit.bounds[:-1], fit.bounds[1:], fit.level, fit.imbalance)

        chromosome = fit.chromosome
        rivals = [(probability, None if each is None else under(each)) for probability, each in rivals_of(chromosome)]
        if fit.draws is None:
            return cls(reported=under(chromosome), rivals=rivals)
        size = len(chromosome) + 1
        spans, rows = np.unique(fit.draws.starts * size + fit.draws.ends, return_inverse=True)
        drawn = measure(chromosome, model, *np.divmod(spans, size))
        return cls(reported=under(chromosome), rivals=rivals, drawn=drawn, drawn_rows=rows)

    @property
    def others(self) -> list[SegmentEvidence]:
        return [each for each in (*(rival for _, rival in self.rivals), self.drawn) if each is not None]

    def summed_copies(self, reported: Copies, of_others: Sequence[Copies]) -> Copies:
        """Returns the reported copies, with the probabilities of a gain and of a loss summed over the rivals."""
        of_rivals = iter(of_others)
        summed = own = np.array([reported.p_gain, reported.p_loss])
        for probability, rival in self.rivals:
            under_rival = np.zeros_like(own)
            if rival is not None:
                copies = next(of_rivals)
                under_rival = np.array([copies.p_gain, copies.p_loss])
            summed = summed + probability * (under_rival - own)
        return reported._replace(p_gain=summed[0], p_loss=summed[1])

    def draws_with_copies(self, draws: Draws | None, of_others: Sequence[Copies]) -> Draws | None:
        return None if draws is None else replace(draws, copies=of_others[-1].total[self.drawn_rows])


def measure(chromosome: Chromosome, model: Replicates, starts: Ints, ends: Ints) -> SegmentEvidence:
    """Returns what the segments of these bins show."""
    return _evidence(chromosome, starts, ends, model.level(starts, ends), imbalance_of(chromosome, model, starts, ends))


def _evidence(
    chromosome: Chromosome, starts: Ints, ends: Ints, level: Level, imbalance: Imbalance | None
) -> SegmentEvidence:
    zones = chromosome.zones_at(starts)
    holes = chromosome.starts[1:] - chromosome.ends[:-1]
    spacing = median(np.diff(chromosome.starts)) if len(chromosome) > 1 else 0
    is_gap = np.concatenate([[True], holes >= max(_GAP_BASES, _GAP_SPACINGS * spacing), [True]])
    return SegmentEvidence(
        level=level.mean - [zone.level for zone in zones],
        level_sd=np.sqrt(level.scale_and_dof()[0]),
        alleles=(imbalance or Imbalance.unknown(len(zones))).log_likelihood,
        bases=(chromosome.ends[ends - 1] - chromosome.starts[starts]).astype(float),
        germline_copies=np.array([zone.copies for zone in zones]),
        chromosome=np.zeros(len(zones), dtype=np.int64),  # The chromosomes are numbered when they are joined.
        is_beside_gap=is_gap[starts] | is_gap[ends],
    )
