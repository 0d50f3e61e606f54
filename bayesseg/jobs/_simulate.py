"""The job of ``simulate``: profiles with known truth."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints
from bayesseg.core._errors import OptionError
from bayesseg.core._options import FLAG, NUMBER, WHOLE, Kind, Option, option
from bayesseg.data._results import Simulated
from bayesseg.tumour._mixture import imbalance, log2_signal

_ALTERED_LEVELS = np.array([-1.0, -0.42, 0.32, 0.58, 1.0])  # 1, 3 and 4 copies, and 1 and 3 in half the cells
_OUTLIER_SDS = 8.0
_COPY_SD = 0.55  # of each allele's copies, around half the ploidy
_MEAN_GAP_BINS = 5
_PROFILE, _TUMOUR, _PATIENT = "Profile", "Tumour", "Patient"
_SHARE: dict[str, Any] = {"least": 0, "most": 1}
_SD: dict[str, Any] = {"least": 0, "most": 1e6, "metavar": "SD"}


def _as_fractions(declared: Option, given: Any, has_ends: bool = False) -> tuple[float, ...]:
    try:
        fractions = tuple(map(float, given.split(",") if isinstance(given, str) else given))
    except ValueError:
        fractions = (math.nan,)
    if not all(0 < each < 1 or (has_ends and each in (0, 1)) for each in fractions):
        raise declared.error(given, "shares between 0 and 1, with commas between them")
    return fractions


_FRACTIONS = Kind(spelling="text", convert=_as_fractions)
_PURITIES = Kind(spelling="text", convert=partial(_as_fractions, has_ends=True))


@dataclass(frozen=True, kw_only=True)
class Design:
    bins: int = option(
        WHOLE, _PROFILE, "The number of bins in the whole genome.", 10_000, least=1, most=100_000_000, metavar="N"
    )
    chromosomes: int = option(
        WHOLE, _PROFILE, "The number of chromosomes, which are of equal size.", 4, least=1, metavar="N"
    )
    breakpoints: int = option(
        WHOLE, _PROFILE, "The number of breakpoints in the whole genome.", 12, least=0, metavar="N"
    )
    bin_size: int = option(WHOLE, _PROFILE, "The width of each bin.", 1000, least=1, most=10**9, metavar="BASES")
    noise_sd: float = option(NUMBER, _PROFILE, "The sd of each bin's own noise, in log2.", 0.2, **_SD)
    wave_sd: float = option(NUMBER, _PROFILE, "The sd of slow waves in the noise, in log2.", 0.0, **_SD)
    wave_length: float = option(
        NUMBER,
        _PROFILE,
        "The distance over which the waves' correlation falls to 1/e.",
        30.0,
        least=0.1,
        metavar="BINS",
    )
    outliers: float = option(
        NUMBER, _PROFILE, "The share of bins that get 8 times the noise.", 0.0, metavar="SHARE", **_SHARE
    )
    missing: float = option(
        NUMBER, _PROFILE, "The share of values that are missing, in short runs.", 0.0, metavar="SHARE", **_SHARE
    )
    replicates: int = option(
        WHOLE,
        _PROFILE,
        "The number of repeated measurements, each with its own noise and gaps.",
        1,
        least=1,
        most=1000,
        metavar="N",
    )
    purity: float | None = option(
        NUMBER,
        _TUMOUR,
        "Simulate a tumour with this share of tumour cells. The true segments then have each allele's copies.",
        metavar="P",
        **_SHARE,
    )
    ploidy: float = option(
        NUMBER, _TUMOUR, "The tumour's mean number of copies, roughly.", 2.0, least=1, most=8, metavar="P"
    )
    subclones: Sequence[float] = option(
        _FRACTIONS,
        _TUMOUR,
        "Give the tumour subclones in these shares of its cells. The true segments then have their cell fractions "
        "and mean copies.",
        (),
        metavar="F[,F...]",
    )
    subclonal_share: float = option(
        NUMBER,
        _TUMOUR,
        "The share of the gains and losses that belong to the subclones of --subclones.",
        0.4,
        metavar="SHARE",
        **_SHARE,
    )
    alleles: bool = option(
        FLAG, _TUMOUR, "Give each bin a SNP, with its B-allele frequency and its germline genotype.", False
    )
    baf_sd: float = option(NUMBER, _TUMOUR, "The sd of the B-allele frequencies' noise.", 0.04, **_SD)
    depth: int | None = option(
        WHOLE,
        _TUMOUR,
        "Give each bin a SNP with read counts of this mean depth, in place of a B-allele frequency.",
        least=1,
        most=10**6,
        metavar="READS",
    )
    related: Sequence[float] = option(
        _PURITIES,
        _PATIENT,
        "Write several samples of one tumour, with these purities. -o then names their sample sheet.",
        (),
        metavar="P,P[,P...]",
    )
    branch_share: float = option(
        NUMBER,
        _PATIENT,
        "The share of the segments that only some of the samples of --related have.",
        0.25,
        metavar="SHARE",
        **_SHARE,
    )
    seed: int = option(
        WHOLE,
        "Running",
        "The seed of the random numbers. The same seed gives the same profile.",
        1,
        least=0,
        metavar="S",
    )

    def __post_init__(self) -> None:
        if self.chromosomes + self.breakpoints > self.bins:
            raise OptionError("--bins is too few for that many chromosomes and breakpoints; raise it")
        if self.related and self.purity is not None:
            raise OptionError("--related gives each sample's purity; leave out --purity")


def simulate(design: Design) -> Iterator[Simulated]:
    """Yields chromosomes of equal size. Breakpoints fall anywhere, and about every other segment is neutral."""
    random = np.random.default_rng(design.seed)
    if design.purity is not None or design.alleles or design.depth or design.subclones:
        yield from tumour_profile(karyotypes_of(design, random), design, random)
        return
    sizes, counts = _sizes_and_counts(design, random)
    for number, (size, count) in enumerate(zip(sizes.tolist(), counts.tolist(), strict=True), 1):
        bounds = _bounds(size, count, random)
        yield _chromosome(number, bounds, _levels(count + 1, random), design, random)


def _sizes_and_counts(design: Design, random: np.random.Generator) -> tuple[Ints, Ints]:
    """Returns each chromosome's bins and breakpoints."""
    sizes = (design.bins + np.arange(design.chromosomes)[::-1]) // design.chromosomes
    return sizes, random.multivariate_hypergeometric(sizes - 1, design.breakpoints)


def _bounds(size: int, count: int, random: np.random.Generator) -> Ints:
    return np.concatenate([[0], np.sort(random.choice(size - 1, count, replace=False)) + 1, [size]])


def _chromosome(number: int, bounds: Ints, levels: Floats, design: Design, random: np.random.Generator) -> Simulated:
    size = int(bounds[-1])
    noise = np.array([_noise(size, design, random) for _ in range(design.replicates)])
    values = np.repeat(levels, np.diff(bounds)) + noise
    return Simulated(
        name=f"chr{number}", starts=np.arange(size) * design.bin_size, values=values, bounds=bounds, levels=levels
    )


class Karyotype(NamedTuple):
    """The true segments of one chromosome of a tumour."""

    bounds: Ints
    copies: Ints  # of each segment's minor and major allele
    fractions: Floats  # of the tumour cells that have them


def karyotypes_of(design: Design, random: np.random.Generator) -> list[Karyotype]:
    sizes, counts = _sizes_and_counts(design, random)
    bounds = [_bounds(size, count, random) for size, count in zip(sizes.tolist(), counts.tolist(), strict=True)]
    states = [_copies(len(each) - 1, design.ploidy, random) for each in bounds]
    fractions = [_cell_fractions(each, design, random) for each in states]
    return list(map(Karyotype, bounds, states, fractions))


def tumour_profile(karyotypes: Sequence[Karyotype], design: Design, random: np.random.Generator) -> Iterator[Simulated]:
    """Yields the chromosomes' bins. Levels are against the genome's mean signal, as those of normalised data are."""
    purity = 1.0 if design.purity is None else design.purity
    bounds, states, fractions = zip(*karyotypes, strict=True)
    means = [_mean_copies(*pair, design.ploidy) for pair in zip(states, fractions, strict=True)]
    ploidy = sum(np.diff(edges) @ each.sum(axis=1) for edges, each in zip(bounds, means, strict=True)) / design.bins
    for index, edges in enumerate(bounds):
        total, minor = means[index].sum(axis=1), means[index].min(axis=1)
        made = _chromosome(index + 1, edges, log2_signal(purity, total) - log2_signal(purity, ploidy), design, random)
        shifts = np.repeat(imbalance(purity, total, minor), np.diff(edges))
        columns = _alleles(shifts, design, random) if design.alleles or design.depth else {}
        truths: dict[str, np.ndarray] = {"major": states[index][:, 1], "minor": states[index][:, 0]}
        if design.subclones:
            truths |= {"cell_fraction": fractions[index], "mean_copies": total.round(4)}
        yield replace(made, columns=columns, truths=truths)


def _cell_fractions(states: Ints, design: Design, random: np.random.Generator) -> Floats:
    """Returns the share of the tumour cells that have each segment's copies. Only a gain or a loss can be subclonal."""
    if not design.subclones:
        return np.ones(len(states))
    is_changed = states.sum(axis=1) != round(design.ploidy)
    is_subclonal = is_changed & (random.random(len(states)) < design.subclonal_share)
    return np.where(is_subclonal, random.choice(design.subclones, len(states)), 1.0)


def _mean_copies(states: Ints, fractions: Floats, ploidy: float) -> Floats:
    """Returns each allele's mean copies over all the tumour cells.

    The cells outside a subclone have one copy less of a gain's major allele, or one more of a loss's minor allele.
    """
    steps = np.where(states.sum(axis=1, keepdims=True) > round(ploidy), [0, -1], [1, 0])
    return states + (1 - fractions[:, None]) * steps


def _copies(count: int, ploidy: float, random: np.random.Generator) -> Ints:
    """Draws each segment's minor and major copies (columns). Neighbours differ, and some copy is always left."""
    pairs: list[list[int]] = []
    while len(pairs) < count:
        pair = sorted(np.maximum(np.rint(random.normal(ploidy / 2, _COPY_SD, 2)), 0).astype(int).tolist())
        if any(pair) and pair not in pairs[-1:]:
            pairs.append(pair)
    return np.array(pairs)


def _alleles(shifts: Floats, design: Design, random: np.random.Generator) -> dict[str, np.ndarray]:
    genotypes = random.integers(0, 3, len(shifts))
    shares = np.where(genotypes == 1, 0.5 + shifts * random.choice([-1, 1], len(shifts)), genotypes / 2)
    names = np.array(["AA", "AB", "BB"])[genotypes]
    if design.depth is None:
        return {"baf": np.clip(random.normal(shares, design.baf_sd), 0, 1).round(4), "genotype": names}
    depths = random.poisson(design.depth, len(shifts))
    b_counts = random.binomial(depths, shares)
    return {"ref_count": depths - b_counts, "alt_count": b_counts, "genotype": names}


def _levels(count: int, random: np.random.Generator) -> Floats:
    levels = [0.0 if random.random() < 0.8 else random.choice(_ALTERED_LEVELS)]
    while len(levels) < count:
        returns = levels[-1] != 0 and random.random() < 0.8
        levels.append(0.0 if returns else random.choice(_ALTERED_LEVELS[levels[-1] != _ALTERED_LEVELS]))
    return np.array(levels)


def _noise(size: int, design: Design, random: np.random.Generator) -> Floats:
    noise = random.normal(0, design.noise_sd, size) * np.where(random.random(size) < design.outliers, _OUTLIER_SDS, 1)
    if design.wave_sd:
        from scipy.signal import lfilter

        decay = math.exp(-1 / design.wave_length)
        shocks = random.normal(0, design.wave_sd, size)
        shocks[1:] *= math.sqrt(1 - decay**2)
        noise += lfilter([1.0], [1.0, -decay], shocks)
    runs = np.cumsum(random.random(size) < 1 / _MEAN_GAP_BINS)
    return np.where((random.random(runs[-1] + 1) < design.missing)[runs], np.nan, noise)


def simulate_patient(design: Design) -> Iterator[list[Simulated]]:
    """Yields each sample's chromosomes. A sample has the usual copies where it lacks one of the tumour's changes."""
    random = np.random.default_rng(design.seed)
    all_changes = karyotypes_of(design, random)
    carriers = [_carriers(len(each.copies), design, random) for each in all_changes]
    usual = [round(design.ploidy) // 2, round(design.ploidy) - round(design.ploidy) // 2]
    for number, purity in enumerate(design.related):
        karyotypes = [
            _restricted(each, has[:, number] & (purity > 0), usual)
            for each, has in zip(all_changes, carriers, strict=True)
        ]
        yield list(tumour_profile(karyotypes, replace(design, purity=purity, related=()), random))


def _carriers(segments: int, design: Design, random: np.random.Generator) -> np.ndarray:
    """Returns which samples (columns) have each segment's copies. Some have a change of a branch, and not all."""
    samples = len(design.related)
    counts = np.where(
        random.random(segments) < design.branch_share, random.integers(1, max(samples, 2), segments), samples
    )
    return random.permuted(np.arange(samples) < counts[:, None], axis=1)


def _restricted(whole: Karyotype, has: np.ndarray, usual: list[int]) -> Karyotype:
    """Returns the karyotype with only these segments changed, and equal neighbours joined."""
    copies: Ints = np.where(has[:, None], whole.copies, usual)
    fractions = np.where(has, whole.fractions, 1.0)
    is_first = np.append(True, np.diff(copies, axis=0).any(axis=1) | (np.diff(fractions) != 0))
    return Karyotype(whole.bounds[np.append(is_first, True)], copies[is_first], fractions[is_first])
