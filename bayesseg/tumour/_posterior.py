"""The posterior over purity and ploidy, on a grid.

Each state is a whole number of copies of each allele, or else a misfit such as a subclone. The ploidy fixes the level
of two copies, since the mean signal is that of the ploidy. The prior is flat in the purity, the compression and that
level, times a preference for the ploidies that tumours have. Without a tumour every state is neutral, or an artefact.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bayesseg.core._arrays import Floats, weighted_median
from bayesseg.data._tumour import Range
from bayesseg.tumour import _constants as constants
from bayesseg.tumour._mixture import density, imbalance, imbalance_density, log2_signal
from bayesseg.tumour._states import Evidence, Platform

_PURITY_STEP, _PLOIDY_STEP, _COMPRESSIONS = 0.01, 0.0075, 9  # the second is a factor's log
_ARRAY_COARSENESS = 2  # arrays have so much more slack
_MOST_STATES = 25  # the largest
_OFFSETS = np.linspace(-0.1, 0.1, 81)


@dataclass(frozen=True)
class Surface:
    purities: Floats
    ploidies: Floats
    compressions: Floats
    mean_levels: Floats  # for each compression
    log_joint: Floats  # by compression, purity and ploidy

    def diploid_level(self, compression: int, purity: Floats, ploidy: Floats) -> Floats:
        return self.mean_levels[compression] - self.compressions[compression] * log2_signal(purity, ploidy)


def tumour_surface(states: Evidence, segments: Evidence, platform: Platform, purity: Range, ploidy: Range) -> Surface:
    """``states`` have their slack. ``segments`` are all the autosomes', and give the mean signal."""
    purities = _steps(purity, _PURITY_STEP)
    ploidies = np.exp(_steps(np.log(ploidy).tolist(), _PLOIDY_STEP * (_ARRAY_COARSENESS if platform.is_array else 1)))
    compressions = np.geomspace(*constants.COMPRESSION, _COMPRESSIONS) if platform.is_array else np.ones(1)
    mean_levels = np.array([_mean_level(segments, each) for each in compressions])
    copies, shares = np.arange(constants.MOST_COPIES + 1), states.bases / states.bases.sum()
    # By copies, purity and ploidy:
    signals = (log2_signal(purities, copies[:, None])[:, :, None] - log2_signal(purities[:, None], ploidies)).astype(
        np.float32
    )
    prior = np.exp(-constants.COPY_COST * np.abs(copies[:, None] - ploidies))
    prior /= prior.sum(axis=0)
    log_joint = np.zeros((len(compressions), len(purities), len(ploidies))) + _log_prior(
        purities, ploidies, compressions
    )
    for index in _largest(shares):
        state, misfit = states.take(index), _misfit_share(shares[index])
        alleles = np.array([_of_alleles(state, shares[index], platform, purities, total) for total in copies.tolist()])
        alleles[0] *= math.exp(-constants.EMPTY_COST - constants.EMPTY_SHARE_COST * shares[index])
        weights = (alleles[:, :, None] * prior[:, None]).astype(np.float32)
        for at, compression in enumerate(compressions):
            distance = np.float32(state.level - mean_levels[at])
            fit = np.sum(
                weights * density(distance - np.float32(compression) * signals, np.float32(state.level_sd)), axis=0
            )
            anywhere = _anywhere(state, float(distance), compression, purities) + _focal(shares[index], distance)
            log_joint[at] += _voice(shares[index]) * np.log((1 - misfit) * fit + misfit * anywhere[:, None])
    log_joint = _with_late_doubling(log_joint, purities, ploidies, int(np.sum(shares > constants.FULL_SHARE)))
    return Surface(
        purities=purities, ploidies=ploidies, compressions=compressions, mean_levels=mean_levels, log_joint=log_joint
    )


def log_evidence_of_none(states: Evidence, platform: Platform) -> float:
    shares = states.bases / states.bases.sum()
    centres, logs = weighted_median(states.level, shares) + _OFFSETS, np.zeros(len(_OFFSETS))
    for index in _largest(shares):
        state, misfit = states.take(index), _misfit_share(shares[index])
        fit, artefact = (
            density(state.level - centres, np.hypot(state.level_sd, level))
            * platform.alleles_density(
                state._replace(imbalance_sd=np.hypot(state.imbalance_sd, baf)), 0.0, shares[index]
            )
            for level, baf in ((0.0, 0.0), (constants.ARTEFACT_SD, constants.ARTEFACT_BAF))
        )
        logs += _voice(shares[index]) * np.log(
            (1 - misfit) * fit + misfit * (artefact + _focal(shares[index], state.level - centres))
        )
    return float(np.logaddexp.reduce(logs)) + math.log(_OFFSETS[1] - _OFFSETS[0])


def _with_late_doubling(log_joint: Floats, purities: Floats, ploidies: Floats, states: int) -> Floats:
    """Twice the copies at the purity p / (2 - p) fit exactly as well. The prior on single states all but bars that,
    but a genome may double after its last change; the fewer its changes, the likelier.
    """
    halved, doubled = purities / (2 - purities), 2 * ploidies
    rows, columns = np.flatnonzero(halved >= purities[0]), np.flatnonzero(doubled <= ploidies[-1])
    to_rows, to_columns = (
        np.rint(np.interp(moved, places, np.arange(len(places)))).astype(np.int64)
        for moved, places in ((halved[rows], purities), (doubled[columns], ploidies))
    )
    top = log_joint.max()
    mass = np.exp(log_joint - top)
    twins = mass[:, rows[:, None], columns] * constants.LATE_DOUBLING[0] * constants.LATE_DOUBLING[1] ** (states - 1)
    np.add.at(mass, (np.arange(len(mass))[:, None, None], to_rows[:, None], to_columns), twins)
    return np.log(np.maximum(mass, 1e-300)) + top


def _steps(limits: Range, step: float) -> Floats:
    return np.linspace(*limits, math.ceil((limits[1] - limits[0]) / step - 1e-9) + 1)


def _largest(shares: Floats) -> list[int]:
    return np.argsort(-shares, kind="stable")[:_MOST_STATES].tolist()


def _voice(share: float) -> float:
    return min(share / constants.FULL_SHARE, 1.0)


def _misfit_share(share: float) -> float:
    small, large, between = constants.MISFIT
    return large + (small - large) * math.exp(-share / between)


def _focal(share: float, distance: ArrayLike) -> Floats:
    """A small state can lie anywhere, as an amplification does, and so says little of the purity."""
    return constants.FOCAL * math.exp(-share / constants.FULL_SHARE) * density(distance, 1.0)


def _mean_level(segments: Evidence, compression: float) -> float:
    centre = weighted_median(segments.level, segments.bases)
    signal = np.exp2(np.minimum((segments.level - centre) / compression, math.log2(constants.MOST_COPIES)))
    return centre + compression * math.log2(np.average(signal, weights=segments.bases))


def _log_prior(purities: Floats, ploidies: Floats, compressions: Floats) -> Floats:
    """Each cell's: its share of the purities and compressions, and the levels of two copies that it spans."""
    liking = sum(height * np.exp(-(((ploidies - mean) / sd) ** 2) / 2) for mean, sd, height in constants.PLOIDIES)
    step = math.log(ploidies[1] / ploidies[0]) if len(ploidies) > 1 else _PLOIDY_STEP
    tumour = purities[:, None] * ploidies
    spans = compressions[:, None, None] * step * tumour / (tumour + 2 * (1 - purities[:, None])) / math.log(2)
    return np.log(spans * liking / (len(purities) * len(compressions)))


def _of_alleles(state: Evidence, share: float, platform: Platform, purities: Floats, copies: int) -> Floats:
    """For each purity, averaged over the ways to share out the copies."""
    expected = imbalance(purities[:, None], copies, np.arange(copies // 2 + 1))
    return platform.alleles_density(state, expected, share).mean(axis=1)


def _anywhere(state: Evidence, distance: float, compression: float, purities: Floats) -> Floats:
    """A misfit's density: about as far out as two copies more or less would lie, or as an artefact does."""
    level_sd = np.hypot(state.level_sd, constants.ARTEFACT_SD) + compression * np.log2(1 + purities / 2)
    return density(distance, level_sd) * imbalance_density(state.imbalance, 0.0, constants.ARTEFACT_BAF + purities / 4)
