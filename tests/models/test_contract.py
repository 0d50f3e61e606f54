"""What every registered model must do."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from oracles import enumerate_posterior

import bayesseg
from bayesseg.data._measurements import Series
from bayesseg.models._base import SegmentTally
from bayesseg.models._registry import MODELS

pytestmark = pytest.mark.parametrize("name", MODELS)


def two_segments(name, size, seed=0):
    """Values of the model's kind, with a plain change in the middle."""
    random, later = np.random.default_rng(seed), np.arange(size) >= size // 2
    if MODELS[name].data == "counts":
        return random.poisson(np.where(later, 40, 10)).astype(float)
    if MODELS[name].data == "letters":
        return np.where(later, random.choice([1, 2], size), random.choice([0, 3], size)).astype(float)
    if name == "latent-volatility":
        return random.choice([-1, 1], size) * random.uniform(0.5, 1.5, size) * np.where(later, 3, 0.1)
    return later + random.normal(0, 0.08, size)


def ragged_model(name, size):
    random = np.random.default_rng(1)
    weights = random.uniform(0.5, 2, size) * (np.arange(size) % 7 != 3)
    series = Series(two_segments(name, size) * (weights > 0), weights, random.choice([0, 1, 1, 1, 1, 3], size - 1))
    return MODELS[name](series, MODELS[name].estimate([series], {}))


def test_a_segment_has_one_evidence_however_it_is_asked_for(name):
    size = 40 if name.startswith("latent") else 300
    model, offsets = ragged_model(name, size), np.arange(size + 1)
    table = model.log_evidence(offsets[None, :], offsets[:, None])
    assert np.isfinite(table).all()
    for starts, ends in [
        (offsets[:-3], offsets[3:]),
        (offsets[:-8:4], offsets[8::4]),
        (np.where(offsets[1:] > size / 2, 7, 0), offsets[1:]),
        (np.random.default_rng(2).permutation(size - 5), np.array([size - 2])),
    ]:
        np.testing.assert_allclose(ragged_model(name, size).log_evidence(starts, ends), table[ends, starts], atol=1e-8)
    empty = np.flatnonzero(model.series.weights == 0)
    np.testing.assert_allclose(model.log_evidence(empty, empty + 1), 0, atol=1e-8)


def test_the_posterior_equals_enumeration_with_a_gap(name):
    values, places = two_segments(name, 7), np.array([0, 1, 2, 5, 6, 7, 8])
    found = bayesseg.segment(values, positions=places, model=name, prior="uniform")
    model = MODELS[name](Series(values, np.ones(7), np.diff(places)), found.hyperparameters[0])

    def segment(*pair):
        starts, ends = np.array(pair)[:, None]
        belief = model.belief(starts, ends)
        return model.log_evidence(starts, ends)[0], belief.mean[0], belief.variance[0]

    expected = enumerate_posterior(segment, np.diff(places))
    assert found.log_evidence == pytest.approx(expected.log_evidence, abs=1e-8)
    np.testing.assert_allclose(found.bins.breakprob, expected.boundary, atol=1e-8)
    if model.curve_lump is None:
        np.testing.assert_allclose(found.bins[["mean", "sd"]].T, [expected.mean, expected.sd], atol=1e-7)


@pytest.mark.parametrize("estimate", ["consensus", "marginal", "sequential"])
def test_replicates_with_their_own_gaps_find_the_change(name, estimate):
    values = np.array([two_segments(name, 50, seed) for seed in (3, 4)]).T
    values[5:9, 0] = values[40:, 1] = np.nan
    found = bayesseg.segment(values, model=name, estimate=estimate, draws=2)
    assert found.breakpoints.query("probability > 0.95").position.tolist() == [25]
    segments = found.segments
    assert segments.log2[1] > segments.log2[0] and segments.p_gain[1] >= segments.p_gain[0]
    assert (segments.log2_low <= segments.log2).all() and (segments.log2 <= segments.log2_high).all()
    assert np.isfinite(found.bins[["mean", "sd"]]).all(axis=None)


@pytest.mark.parametrize("values", [[1.0], [0.0] * 12, [2.0] * 12])
def test_one_bin_and_constant_values_work(name, values):
    assert bayesseg.segment(values, model=name).segments.bins.tolist() == [len(values)]


def test_the_m_step_raises_the_evidence_and_keeps_what_is_fixed(name):
    model = ragged_model(name, 40)
    tally = SegmentTally(model.series, np.array([0, 20]), np.array([20, 40]), np.ones(2))
    free = list(model.domains)[1:] if name != "multinomial" else ["alpha"]
    moved = model.maximise([tally], model.hyper, free)
    before, after = (
        type(model)(model.series, each).log_evidence(tally.starts, tally.ends).sum() for each in (model.hyper, moved)
    )
    assert after > before + 1e-3
    assert all(moved[key] == value for key, value in model.hyper.items() if key not in free)


def test_train_then_segment_from_files(name, run, segment, save):
    values = two_segments(name, 30)
    if MODELS[name].data == "letters":
        inputs = [save(">seq one\n" + "".join("acgt"[int(code)] for code in values) + "\nNN\n", "S.fa")]
    else:
        inputs = [save(pd.DataFrame({"value": values})), "--series"]
    run("train", *inputs, "--model", name, "--iterations", 1, "--draws", 5, "-o", "params.json")
    found = segment(*inputs, "--params", "params.json", "--also", "vcf,cns")
    assert run("plot", found.folder, "-o", "plot.svg").stderr == ""
    assert found.json["model"] == name
    assert found.json["log_evidence"] == pytest.approx(json.loads(Path("params.json").read_text())["log_evidence"])
    assert {15, 30} <= set(found.table().end)
