"""The probability of each sex, given the levels of X and Y and the heterozygous SNPs on X.

Four things are unknown, and are summed over together:

    the sex                of the sample, and of its matched normal, which is seldom another person's
    the reference          whose X lies at 0, and where it puts a male's Y
    the compression c      one copy of two lies at -c: at -1 in sequencing, and nearer to 0 on arrays
    the offset of X        which baits and probes add to everyone's X alike, unless a panel has removed it

A person's X is unchanged, or is changed in one of a few ways. Where its parts lie at different levels, any of them may
be the one that shows this. A male's Y is unchanged, changed, or lost in any share of the cells. A female's Y shows only
stray signal. All arrays here have the axes reference, compression, offset and sex.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats
from bayesseg.data._sex import FEMALE, MALE, SEXES


@dataclass(frozen=True, kw_only=True)
class Reference:
    """One way in which a set of log ratios places the sex chromosomes."""

    sex: str
    male_y: float | None  # the level of a male's Y, before compression; None if the reference has no Y
    weight: float  # its prior probability, where nothing is known of the reference
    male_share: float = 0.5  # of the samples that are measured against it

    def x_level(self, sex: str) -> float:
        """Returns the level of that sex's X, before compression."""
        return float(self.sex == MALE) - float(sex == MALE)


TWO_COPIES = Reference(sex=FEMALE, male_y=-1.0, weight=0.25)  # counts, and panels that have a female
TWO_X_ONE_Y = Reference(sex=FEMALE, male_y=0.0, weight=0.25)  # CNVkit's default, and most SNP arrays
FEMALE_DNA = Reference(sex=FEMALE, male_y=None, weight=0.2, male_share=0.35)  # A reference is often of matched sex.
MALE_DNA = Reference(sex=MALE, male_y=0.0, weight=0.3, male_share=0.65)
REFERENCES = TWO_COPIES, TWO_X_ONE_Y, FEMALE_DNA, MALE_DNA


class _Change(NamedTuple):
    """One state of X. Its shift and sd are before compression."""

    weight: float
    shift: float
    sd: float
    p_two_in_germline: float  # that the germline has two different Xs
    p_two_in_sample: float  # that the sample still shows them


# The states are: unchanged; a little changed, or moved by the ploidy; gained; and then the rarer ones.
# Each row gives the fields of _Change in their order. A normal's SNPs are never passed with its levels.
_X_OF_SAMPLE = {
    FEMALE: (
        _Change(0.68, 0.0, 0.0, 0.997, 0.98),
        _Change(0.15, 0.0, 0.25, 0.997, 0.95),
        _Change(0.05, 0.5, 0.4, 0.997, 0.9),
        _Change(0.08, -0.5, 0.3, 0.997, 0.7),  # lost in some of the cells
        _Change(0.04, -1.0, 0.25, 0.95, 0.2),  # lost in nearly all
    ),
    MALE: (
        _Change(0.748, 0.0, 0.0, 0.001, 0.001),
        _Change(0.15, 0.0, 0.25, 0.001, 0.001),
        _Change(0.09, 0.7, 0.4, 0.001, 0.001),
        _Change(0.01, -0.5, 0.5, 0.001, 0.001),
        _Change(0.002, 1.0, 0.0, 0.9, 0.9),  # XXY
    ),
}
_X_OF_NORMAL = {
    FEMALE: (_Change(0.97, 0.0, 0.0, 1, 1), _Change(0.029, 0.0, 0.25, 1, 1), _Change(0.001, -1.0, 0.25, 0, 0)),
    MALE: (_Change(0.97, 0.0, 0.0, 0, 0), _Change(0.029, 0.0, 0.25, 0, 0), _Change(0.001, 1.0, 0.25, 1, 1)),
}
# A constitutional sample: unchanged; mosaic either way; X0 or XXY; XXX, or the two Xs of a triploid male.
_X_OF_GERMLINE = {
    FEMALE: (
        _Change(0.975, 0.0, 0.0, 0.997, 0.997),
        _Change(0.02, -0.1, 0.3, 0.99, 0.95),
        _Change(0.003, -1.0, 0.15, 0.01, 0.01),
        _Change(0.002, 0.58, 0.1, 0.99, 0.99),
    ),
    MALE: (
        _Change(0.985, 0.0, 0.0, 0.001, 0.001),
        _Change(0.01, 0.1, 0.3, 0.01, 0.01),
        _Change(0.004, 1.0, 0.1, 0.9, 0.9),
        _Change(0.001, 0.42, 0.1, 0.9, 0.9),
    ),
}
# The shares of males whose Y is unchanged, changed either way, lost in some of the cells, and lost in all.
_Y_OF_SAMPLE, _Y_OF_NORMAL = (0.72, 0.08, 0.18, 0.02), (0.88, 0.02, 0.09, 0.01)
_Y_OF_GERMLINE = 0.95, 0.01, 0.04, 0.0001  # A person without Y is female, whatever the number of Xs.
_NEARLY_LOST_Y, _P_NEARLY_LOST = -2.5, 0.02  # Nor does a male's blood often lose so much of it, in log2.
_CHANGED_Y_SD = 0.5
# Each of the next four is a mean and an sd. The first three are the stray signal on a female's Y, from a male's level.
_STRAY_READS, _STRAY_HYBRIDISATION = (-5.5, 1.6), (-2.3, 1.1)
_STRAY_ON_CLONES = -1.8, 0.8  # An array of wide clones has more background than one of probes.
_RAISED_Y = 2.0, 1.1  # a male's, against a reference that has none
_NOISY_Y = 0.05, 0.5  # the chance that Y is far noisier than the autosomes, if it is real and if it is stray signal
_NOISY_STRAY_OF_GERMLINE = 0.9  # A tumour's own changes hide some of that noise.
_GENOTYPED_Y = 0.97, 0.003  # the chance that Y's SNPs have clean genotypes, if it is real and if it is stray signal
# Heterozygous SNPs on X, for each that the autosomes would have there: a gamma distribution's mean and shape.
_WITH_TWO_XS, _WITH_ONE_X = (0.65, 5.0), (0.03, 0.7)
_UNCOMPRESSED, _COMPRESSIONS = 0.55, np.linspace(0.2, 0.95, 16)  # the prior of c = 1, and the other values
_UNCOMPRESSED_BINS = 0.8  # the same prior for bins that are wider than probes
_OFFSET_SDS = np.linspace(-3, 3, 19)
_ANOTHER_PERSON = 0.01  # the chance that a matched normal is of the other sex
_UNEXPLAINED = 2e-4  # a density that every level has, so that one far out cannot overrule all else
_LARGEST_EXPONENT = 500.0  # Beyond it the other factor is 0, and the power would overflow.


@dataclass(frozen=True, kw_only=True)
class Levels:
    """One person's X and Y, from the autosomes. A level is NaN where there are too few bins to tell."""

    x: float = math.nan
    y: float = math.nan
    x_parts: Sequence[float] = (0.0,)  # how far each equal part of X lies from ``x``
    x_sd: float = 0.0
    y_sd: float = 0.0
    empty_y: float = -math.inf  # Any level of Y below this says only that it is empty.
    is_y_noisy: bool | None = None  # None if that cannot be told
    is_y_genotyped: bool | None = None  # whether its SNPs look homozygous; None without any

    @property
    def is_y_empty(self) -> bool:
        return self.y <= self.empty_y


@dataclass(frozen=True, kw_only=True)
class Heterozygosity:
    """The heterozygous SNPs on X, outside its pseudoautosomal regions."""

    count: int
    expected: float  # if X were an autosome
    is_germline: bool  # and else they were counted in the sample itself, which may have lost an allele

    def likelihoods(self) -> tuple[float, float]:
        """Returns the relative probability of the count with two different Xs, and with one."""
        logs = [self._log_negative_binomial(mean, shape) for mean, shape in (_WITH_TWO_XS, _WITH_ONE_X)]
        return math.exp(logs[0] - max(logs)), math.exp(logs[1] - max(logs))

    def _log_negative_binomial(self, ratio: float, shape: float) -> float:
        mean, count = ratio * self.expected, self.count
        arrangements = math.lgamma(count + shape) - math.lgamma(shape)
        return arrangements + shape * math.log(shape / (shape + mean)) + count * math.log(mean / (shape + mean))


@dataclass(frozen=True, kw_only=True)
class Platform:
    """What is known of how the levels were measured."""

    references: Sequence[Reference]  # that are possible
    may_be_compressed: bool
    offset_sd: float = 0.0
    is_unaltered: bool = False  # Then the sample has no somatic changes.
    is_of_probes: bool = True  # If not, it is of wider bins, which mostly come from sequencing.

    @cached_property
    def compressions(self) -> Floats:
        """The first is 1."""
        return np.concatenate([[1.0], _COMPRESSIONS if self.may_be_compressed else []])

    @cached_property
    def offsets(self) -> Floats:
        return self.offset_sd * _OFFSET_SDS if self.offset_sd else np.zeros(1)

    def prior(self) -> Floats:
        """Returns the prior by reference, compression and offset."""
        references = np.array([each.weight for each in self.references])
        p_uncompressed = _UNCOMPRESSED if self.is_of_probes else _UNCOMPRESSED_BINS
        compressions = np.where(self.compressions == 1, p_uncompressed, (1 - p_uncompressed) / len(_COMPRESSIONS))
        offsets = np.exp(-(_OFFSET_SDS**2) / 2) if self.offset_sd else np.ones(1)
        return references[:, None, None] * compressions[:, None] * offsets

    def likelihood(self, levels: Levels, snps: Heterozygosity | None = None, is_normal: bool = False) -> Floats:
        """Returns the probability of one person's evidence."""
        x_states: Mapping[str, Sequence[_Change]]
        x_states, y_shares = (_X_OF_NORMAL, _Y_OF_NORMAL) if is_normal else (_X_OF_SAMPLE, _Y_OF_SAMPLE)
        if self.is_unaltered and not is_normal:
            x_states, y_shares = _X_OF_GERMLINE, _Y_OF_GERMLINE
        by_sex = [
            self._of_x(levels, snps, sex, x_states[sex]) * self._of_y(levels, sex, y_shares)[:, :, None]
            for sex in SEXES
        ]
        return np.stack(by_sex, axis=-1)

    def _of_x(self, levels: Levels, snps: Heterozygosity | None, sex: str, states: Sequence[_Change]) -> Floats:
        compressions = self.compressions[:, None]
        neutral = np.array([each.x_level(sex) for each in self.references])[:, None, None]
        with_two, with_one = (1.0, 1.0) if snps is None else snps.likelihoods()
        total = np.zeros((len(self.references), len(self.compressions), len(self.offsets)))
        for state in states:
            p_two = state.p_two_in_germline if snps is not None and snps.is_germline else state.p_two_in_sample
            density: Floats | float = 1.0
            if not math.isnan(levels.x):
                mean = compressions * (neutral + state.shift) + self.offsets
                sd = np.hypot(compressions * state.sd, levels.x_sd)
                of_parts = _density(levels.x + np.array(levels.x_parts), mean[..., None], sd[..., None])
                density = of_parts.mean(axis=-1) + _UNEXPLAINED
            total += state.weight * density * (p_two * with_two + (1 - p_two) * with_one)
        return total

    def _of_y(self, levels: Levels, sex: str, shares: Sequence[float]) -> Floats:
        if math.isnan(levels.y):
            return np.ones((len(self.references), len(self.compressions)))
        return np.array(
            [
                _YLikelihood(levels, each, self.compressions, self.is_unaltered, self.is_of_probes).of(sex, shares)
                for each in self.references
            ]
        )


@dataclass(frozen=True)
class _YLikelihood:
    """The probability of Y's level against one reference, for each compression."""

    levels: Levels
    reference: Reference
    compressions: Floats
    is_unaltered: bool
    is_of_probes: bool

    def of(self, sex: str, shares: Sequence[float]) -> Floats:
        stray = self._stray() * self._of_noise(is_real=False)
        if sex == FEMALE:
            return stray + self._unexplained(is_real=False)
        unchanged, changed, partly_lost, lost = shares
        if self.reference.male_y is None:
            present = (1 - lost) * self._normal(*_RAISED_Y) * self._of_noise(is_real=False)
        else:
            mean, sd = self.reference.male_y * self.compressions, self.levels.y_sd
            moved = changed * self._normal(mean, np.hypot(_CHANGED_Y_SD * self.compressions, sd))
            present = (unchanged * self._normal(mean, sd) + moved) * self._of_noise(is_real=True)
            present = present + partly_lost * self._partly_lost(mean) * self._of_partial_loss(mean)
        return present + lost * stray + self._unexplained(is_real=True)

    def _unexplained(self, is_real: bool) -> float:
        """Returns the density that any level has. A level that is far out does not undo what Y's genotypes say."""
        floor = _UNEXPLAINED / 10 if self.is_unaltered else _UNEXPLAINED  # No tumour has moved a germline's levels.
        return floor * (1.0 if self.levels.is_y_genotyped is None else self._of_noise(is_real))

    def _stray(self) -> Floats:
        if self.reference.male_y is None:  # Stray signal over stray signal lies near 0.
            near = 0.6 * self._normal(0.0, self.levels.y_sd) + 0.4 * self._normal(
                0.0, math.hypot(0.4, self.levels.y_sd)
            )
            return near * np.ones(len(self.compressions))
        male = self.reference.male_y * self.compressions
        strays = _STRAY_READS, _STRAY_HYBRIDISATION if self.is_of_probes else _STRAY_ON_CLONES
        of_reads, on_arrays = (self._normal(male + mean, sd) for mean, sd in strays)
        return np.where(self.compressions == 1, of_reads, on_arrays)

    def _partly_lost(self, mean: Floats) -> Floats:
        """Returns the density of a Y that some cells have lost.

        The share of the cells that keep Y is uniform, so its log has an exponential tail, which noise blurs.
        """
        rate, sd = math.log(2) / self.compressions, self.levels.y_sd
        level = max(self.levels.y, self.levels.empty_y)
        exponent = np.minimum(rate * (level - mean) + (rate * sd) ** 2 / 2, _LARGEST_EXPONENT)
        tail = np.exp(exponent) * _below(mean - rate * sd**2, level, sd)
        if self.levels.is_y_empty:
            return _below(level, mean, sd) + tail
        return rate * tail

    def _normal(self, mean: Floats | float, sd: Floats | float) -> Floats:
        if self.levels.is_y_empty:
            return _below(self.levels.empty_y, mean, sd)
        return _density(self.levels.y, mean, sd)

    def _of_noise(self, is_real: bool) -> float:
        if self.levels.is_y_genotyped is not None:
            p_genotyped = _GENOTYPED_Y[0] if is_real else _GENOTYPED_Y[1]
            return p_genotyped if self.levels.is_y_genotyped else 1 - p_genotyped
        if self.levels.is_y_noisy is None or self.levels.is_y_empty:
            return 1.0
        p_noisy = _NOISY_Y[0] if is_real else _NOISY_Y[1]
        if self.is_unaltered and not is_real:
            p_noisy = _NOISY_STRAY_OF_GERMLINE
        return p_noisy if self.levels.is_y_noisy else 1 - p_noisy

    def _of_partial_loss(self, mean: Floats) -> Floats | float:
        """Returns the probability of Y's noise if it is partly lost.

        In a germline it mostly looks real, and in a tumour stray.
        """
        if not self.is_unaltered:
            return self._of_noise(is_real=False)
        is_nearly_lost = self.levels.y < mean + _NEARLY_LOST_Y * self.compressions
        return np.where(is_nearly_lost, _P_NEARLY_LOST * self._of_noise(is_real=False), self._of_noise(is_real=True))


def posterior(platform: Platform, levels: Levels, snps: Heterozygosity | None, normal: Levels | None) -> Floats:
    """Returns the joint posterior of one sample. It has a further axis, last, for the sex of its matched normal."""
    male_shares = np.full(len(platform.references), 0.5)
    if len({each.sex for each in platform.references}) > 1:
        male_shares = np.array([each.male_share for each in platform.references])
    sexes = np.stack([1 - male_shares, male_shares], axis=-1)[:, None, None]
    joint = platform.prior()[..., None] * sexes * platform.likelihood(levels, snps)
    pairing = np.where(np.eye(2), 1 - _ANOTHER_PERSON, _ANOTHER_PERSON)
    joint = joint[..., None] * pairing
    if normal is not None:
        joint = joint * platform.likelihood(normal, is_normal=True)[..., None, :]
    return joint / joint.sum()


def p_male_of_normals(platform: Platform, normals: Sequence[Levels], priors: Sequence[float]) -> Floats:
    """Returns the probability that each normal is male. They share the reference, the compression and the offset."""
    likelihoods = np.array([platform.likelihood(each, is_normal=True) for each in normals])
    likelihoods *= np.array([(1 - prior, prior) for prior in priors])[:, None, None, None]
    either = likelihoods.sum(axis=-1)
    log_shared = np.log(platform.prior()) + np.log(either).sum(axis=0)
    shared = np.exp(log_shared - log_shared.max())
    return np.sum(shared * likelihoods[..., 1] / either, axis=(1, 2, 3)) / shared.sum()


def _density(value: Floats | float, mean: Floats | float, sd: Floats | float) -> Floats:
    return np.exp(-np.square(np.subtract(value, mean) / sd) / 2) / (np.asarray(sd) * math.sqrt(2 * math.pi))


def _below(limit: Floats | float, mean: Floats | float, sd: Floats | float) -> Floats:
    """Returns the normal distribution's probability below the limit."""
    scores = np.subtract(mean, limit) / np.asarray(sd) / math.sqrt(2)
    return np.vectorize(math.erfc, otypes=[float])(scores) / 2
