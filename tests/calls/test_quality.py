"""The limits from which a sample's quality is warned of."""

from types import SimpleNamespace

import numpy as np
import pytest

from bayesseg.calls import _quality

LIMITS = {"noise_sd": 0.5, "wave_sd": 0.15, "outlier_share": 0.05, "empty_share": 0.01, "residual_autocorrelation": 0.3}


@pytest.mark.parametrize("figure", LIMITS)
def test_each_figure_is_warned_of_past_its_documented_limit(figure):
    fine, poor = LIMITS | {"bins": 200}, LIMITS | {"bins": 200, figure: LIMITS[figure] * 1.1}
    sample = SimpleNamespace(arrays=("A", "B", "C", "D"))
    (warning,) = _quality.warnings(sample, [fine, poor, poor | {"bins": 199}, poor | {"noise_sd": 0}])
    assert warning.startswith("B: ")


def test_the_figures_come_from_the_chromosomes_totals():
    fit = SimpleNamespace(totals=np.array([45, 5, 180, 36, -4, 8]), jumps=np.array([0.1, 0.2, 0.6]))
    figures = _quality.measure([SimpleNamespace(fits={0: fit})] * 2, 0)
    assert list(figures.values()) == pytest.approx([100, 0.2 * 1.4826 / 2**0.5, 0.1, 2, 0.2, -2], rel=1e-4)
