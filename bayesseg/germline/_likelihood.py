"""The table of each bin's log likelihood in each state, from the depths of all its arrays."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bayesseg.core._arrays import Floats
from bayesseg.data._hyperparameters import Hyper
from bayesseg.germline._depth import Depths
from bayesseg.germline._states import Row


def log_likelihoods(rows: Sequence[Row], arrays: Sequence[tuple[Depths, Hyper]]) -> Floats:
    """Returns a table with these rows and a column for each bin.

    Neighbouring bins err together, so n of them tell less than n times as much as one. For a state that lasts
    several bins, the evidence of each against rest is therefore divided by the measured inflation of such sums.
    """
    table = np.zeros((len(rows), len(arrays[0][0].roots)))
    for depths, hyper in arrays:
        at_rest = depths.log_likelihood(rows[0].signal)
        ratios = {signal: depths.log_likelihood(signal) - at_rest for signal in {row.signal for row in rows[1:]}}
        table += at_rest
        for index, row in enumerate(rows[1:], 1):
            table[index] += ratios[row.signal] / (1.0 if row.is_lone else hyper["inflation"])
    return table
