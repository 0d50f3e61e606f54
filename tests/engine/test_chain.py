"""The chain of states, against a sum over every path."""

from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayesseg.engine._chain import Chain, States
from bayesseg.engine._layout import Layout

STATES = States(
    kinds=np.array([0, 1, 1, 2]),
    rows=np.array([0, 1, 1, 2]),
    rates=np.array([0.0, 0.1, 0.02, 0.05]),
    lengths=np.array([1.0, 1.0, 6.0, 2.5]),
)


def next_state(states, slots):
    """Returns the probabilities of a state that is drawn anew after that many slots. None stands for no end of them."""
    lasted = [
        1.0 if slots is None else sum((1 - 1 / each) ** back for back in range(slots)) / each for each in states.lengths
    ]
    odds = np.array([1.0, *(states.rates * states.lengths * lasted)[1:]])
    return odds / odds.sum()


def enumerated(table, steps, states=STATES):
    """Returns the log evidence, and the posterior of each sequence of states."""
    weights = {}
    for path in product(range(len(states.kinds)), repeat=table.shape[1]):
        weight = next_state(states, None)[path[0]] * np.exp(table[states.rows[list(path)], np.arange(len(path))].sum())
        for before, after, slots in zip(path, path[1:], steps, strict=False):
            kept = (1 - 1 / states.lengths[before]) ** slots if before or not slots else 0.0
            weight *= kept * (before == after) + (1 - kept) * (next_state(states, slots)[after] if slots else 0)
        weights[path] = weight
    total = sum(weights.values())
    return np.log(total), {path: weight / total for path, weight in weights.items() if weight}


def case(seed, steps):
    table = np.random.default_rng(seed).normal(0, 2, (3, len(steps) + 1))
    return table, Chain(table, STATES, Layout.from_steps(np.array(steps, dtype=np.int64)))


@given(st.integers(0, 1000), st.lists(st.sampled_from([0, 1, 1, 2, 7]), max_size=3))
def test_the_posterior_equals_enumeration(seed, steps):
    table, chain = case(seed, steps)
    log_evidence, paths = enumerated(table, steps)
    by_state, changes, counts = np.zeros((4, len(steps) + 1)), np.zeros(len(steps) + 1), Counter()
    for path, probability in paths.items():
        by_state[list(path), np.arange(len(path))] += probability
        differs = np.diff(STATES.kinds[list(path)]) != 0
        changes[:-1] += probability * differs
        counts[1 + int(differs.sum())] += probability
    assert chain.log_evidence == pytest.approx(log_evidence, abs=1e-9)
    np.testing.assert_allclose(chain.average(np.eye(4)), by_state, atol=1e-10)
    np.testing.assert_allclose(chain.boundary_probability(), changes, atol=1e-10)
    by_count = chain.count_probabilities()
    assert [by_count.get(count, 0) for count in range(1, 6)] == pytest.approx(
        [counts[count] for count in range(1, 6)], abs=2e-6
    )


def test_draws_follow_the_posterior():
    steps, number = [1, 0, 7, 1], 40_000
    table, chain = case(3, steps)
    paths, starts, states = chain.draw(number, np.random.default_rng(0))
    drawn = np.full((number, 5), -1)
    drawn[paths, starts] = states
    for column in range(1, 5):
        drawn[:, column] = np.where(drawn[:, column] < 0, drawn[:, column - 1], drawn[:, column])
    seen, expected = Counter(map(tuple, drawn.tolist())), enumerated(table, steps)[1]
    assert seen.keys() <= expected.keys()
    assert max(abs(seen[path] / number - probability) for path, probability in expected.items()) < 0.008


@pytest.mark.parametrize("sd", [0.5, 6])
def test_a_long_chain_counts_as_many_segments_as_it_has_boundaries(sd):
    """Its band of counts has to move and to be trimmed, whether the posterior is diffuse or sharp."""
    random = np.random.default_rng(1)
    chain = Chain(random.normal(0, sd, (3, 5000)), STATES, Layout.from_steps(random.integers(1, 4, 4999)))
    by_count = chain.count_probabilities()
    mean = sum(count * probability for count, probability in by_count.items())
    assert mean > 500
    assert mean == pytest.approx(1 + chain.boundary_probability().sum(), abs=1e-3)


def test_evidence_far_past_the_range_of_a_double_does_no_harm():
    table = np.array([[0.0, -5000, 0], [-5000, 0, -5000], [-9000, -9000, -9000]])
    chain = Chain(table, STATES, Layout.from_steps(np.array([1, 1])))
    assert chain.boundary_probability() == pytest.approx([1, 1, 0])
    assert chain.count_probabilities()[3] == pytest.approx(1)
    assert set(chain.draw(20, np.random.default_rng(0))[1].tolist()) == {0, 1, 2}
