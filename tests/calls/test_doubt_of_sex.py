"""Where the sex or the reference is in doubt, the probabilities on X are summed over the possibilities."""

import numpy as np
import pytest
from people import BINS

WITHOUT_Y = BINS.query("chrom != 'Y' and not (chrom == 'X' and start < 4e6)").reset_index(drop=True)
MODES = {"thresholds": [], "tumour": ["--purity", "1", "--ploidy", "1.9:2.1"], "germline": ["--germline"]}


def raised_x(level):
    """X lies high and there is no Y: a female against a male, or a gain against a reference of the same sex."""
    levels = np.select([WITHOUT_Y.chrom == "X", WITHOUT_Y.chrom == "13", WITHOUT_Y.chrom == "18"], [level, -1.0, 0.58])
    return WITHOUT_Y.assign(log2=(levels + np.random.default_rng(0).normal(0, 0.08, len(levels))).round(4))


def p_gain_of_x(results):
    on_x = results.table().query("chrom == 'X'")
    return np.average(on_x.p_gain, weights=on_x.bins)


@pytest.mark.parametrize(("mode", "level"), [("thresholds", 1.0), ("tumour", 1.0), ("germline", 0.58)])
def test_the_probability_of_a_gain_is_the_mean_over_the_stated_sexes(segment, save, mode, level):
    path = save(raised_x(level))
    found = segment(path, *MODES[mode])
    weights = {}
    for each in found.json["corrections"]["sex"]["possibilities"]:
        key = each["sex"], each["reference"]
        weights[key] = weights.get(key, 0) + each["probability"]
    stated = {
        (sex, reference): p_gain_of_x(segment(path, *MODES[mode], "--sex", sex, "--reference-sex", reference))
        for sex, reference in weights
    }
    assert stated["female", "male"] < 0.1 and stated["female", "female"] > 0.95
    expected = sum(weights[key] * stated[key] for key in weights)
    assert 0.01 < expected < 0.9
    assert p_gain_of_x(found) == pytest.approx(expected, abs=0.01)
