"""Tells whether a sample's alleles belong to its depths at all."""

from __future__ import annotations

import math

import numpy as np

from bayesseg.data._tumour import Mismatch
from bayesseg.tumour import _constants as constants
from bayesseg.tumour._evidence import ANY_IMBALANCE, SegmentEvidence
from bayesseg.tumour._grid import SolutionGrid
from bayesseg.tumour._likelihood import SegmentStates
from bayesseg.tumour._posterior import rough_surface

_NEW_IMBALANCE = 3.0  # Another tumour's next state has a new imbalance with odds of this to the states before it.
_BALANCED = 0.3  # of its new imbalances
_ODD_STATE = 0.002  # the chance that a state of a normal sample has any imbalance


def log_odds_of_mismatches(
    states: SegmentStates, all_states: SegmentEvidence, grid: SolutionGrid, log_evidence: float
) -> dict[Mismatch, float]:
    """Returns the odds that the depths are a tumour's and the alleles are not, against what has that evidence."""
    fits = states.platform.allele_fits(states.evidence, states.shares, max(constants.SLACK_FACTORS))
    of_depths = rough_surface(SegmentStates(all_states.without_alleles(), states.platform), grid).log_evidence
    log_odds = of_depths + math.log(constants.FOREIGN_ALLELES) - log_evidence
    return {
        Mismatch.BALANCED: log_odds + float(np.log(fits[:, 0] + _ODD_STATE) @ states.weights),
        Mismatch.UNRELATED: log_odds + float(np.log(_as_another_tumours(fits)) @ states.weights),
    }


def _as_another_tumours(fits: np.ndarray) -> np.ndarray:
    """Returns each state's evidence if its imbalance is unrelated to its level, and often one that another has."""
    urn, evidence = _NEW_IMBALANCE * (1 - _BALANCED) * ANY_IMBALANCE, []
    urn[0] += _NEW_IMBALANCE * _BALANCED
    for fit in fits:
        joint = urn * fit
        evidence.append(joint.sum() / urn.sum())
        urn = urn + joint / joint.sum()
    return np.array(evidence)
