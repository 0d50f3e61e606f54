"""Log ratios and alleles as two channels, independent given their shared breakpoints."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bayesseg.core._arrays import Floats, Ints
from bayesseg.engine._evidence_kernel import Evidence, PythonEvidence
from bayesseg.engine._model import Summary
from bayesseg.models._base import ArrayModel
from bayesseg.models._replicates import Replicates
from bayesseg.models.allelic._evidence import AlleleModel

LOG2_PER_BAF = 3.0  # a one-copy change moves the log ratio about so many times as far as the BAF


class WithAlleles(Replicates):
    """The level is still that of the log ratios."""

    def __init__(self, arrays: Sequence[ArrayModel], alleles: AlleleModel) -> None:
        super().__init__(arrays)
        self.alleles = alleles

    @property
    def prune_margin(self) -> float:
        return super().prune_margin + self.alleles.prune_margin

    def log_evidence(self, starts: Ints, ends: Ints) -> Floats:
        evidence = super().log_evidence(starts, ends)
        self.alleles.add_to(evidence, starts, ends)
        return evidence

    def compiled_evidence(self) -> Evidence:
        return PythonEvidence(self.log_evidence)

    def summary(self, starts: Ints, ends: Ints) -> Summary:
        """Returns the segments' summary.

        Only balanced ones share a state, since two imbalances are never quite the same.
        """
        summary = super().summary(starts, ends)
        if not len(summary.shares):
            return summary
        return summary._replace(shares=summary.shares * self.alleles.p_balanced(starts, ends))

    def shifts(self, bounds: Ints) -> Floats:
        """Returns the size of each step.

        A change of the BAF counts too, so that a copy-neutral one is not merged away.
        """
        baf = self.alleles.imbalance(bounds[:-1], bounds[1:]).baf
        return np.hypot(super().shifts(bounds), LOG2_PER_BAF * np.nan_to_num(np.diff(baf)))
