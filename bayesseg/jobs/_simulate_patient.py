"""The job of ``simulate --related``: several samples of one tumour, with known truth."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bayesseg.core._arrays import Ints
from bayesseg.data._results import Simulated
from bayesseg.jobs._simulate import Design, Karyotype, karyotypes_of, tumour_profile


def simulate_patient(design: Design) -> Iterator[list[Simulated]]:
    """Yields each sample's chromosomes. A sample has the usual copies where it lacks one of the tumour's changes."""
    random = np.random.default_rng(design.seed)
    whole = karyotypes_of(design, random)
    carriers = [_carriers(len(each.copies), design, random) for each in whole]
    usual = [round(design.ploidy) // 2, round(design.ploidy) - round(design.ploidy) // 2]
    for number, purity in enumerate(design.related):
        own = [
            _restricted(each, has[:, number] & (purity > 0), usual) for each, has in zip(whole, carriers, strict=True)
        ]
        yield list(tumour_profile(own, replace(design, purity=purity, related=()), random))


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
