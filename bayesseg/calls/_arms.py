"""Finds the bins of each chromosome arm."""

from __future__ import annotations

import numpy as np

from bayesseg.data._builds import Build
from bayesseg.data._features import Features
from bayesseg.data._sample import Chromosome


def arms_on(chromosome: Chromosome, build: Build) -> Features:
    """A bin goes by its middle. An arm of repeats or without bins is left out."""
    key = chromosome.key
    left, right = build.unsequenced(key)
    starts, ends = np.array([0, right]), np.array([left, build.lengths.get(key, 0)])
    firsts, stops = np.searchsorted((chromosome.starts + chromosome.ends) // 2, [starts, ends])
    names = np.array([f"{key}p", f"{key}q"], dtype=object)
    return Features(names=names, starts=starts, ends=ends, bins=stops - firsts, firsts=firsts, stops=stops).take(
        stops > firsts
    )
