import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import batches, near, phase_types

from queue_lib import ErlangMixture, PhaseType, QueueError
from queue_lib.distributions import fits, parsing


@pytest.mark.parametrize(
    ("text", "scv", "third"),
    [
        ("M", 1, 6),
        ("d", 0, 1),
        (" E3", 1 / 3, 60 / 27),
        ("H2(scv=2)", 2, 18),
        ("C2(scv=0.75)", 0.75, 1.75 * 2.5),
        ("Gamma( scv = 4 )", 4, 45),
        ("{erlang_mixture: {1: 0.5, 3: 0.5}}", 0.75, 33 / 8),
        ("{alpha: [1, 0], T: [[-7, 7], [0, -7]]}", 0.5, 3),
    ],
)
def test_shapes_have_textbook_moments(text, scv, third):
    shape = parsing.time(text)
    assert shape.moment(1) == near(1)
    assert shape.scv == pytest.approx(scv, abs=1e-12)
    assert shape.moment(3) == near(third)


def test_objects_and_pairs_are_shapes_too():
    pair = parsing.time((np.array([1, 0]), np.array([[-2, 2], [0, -2]])))
    assert pair == parsing.time(PhaseType([1, 0], [[-2, 2], [0, -2]]))
    assert parsing.time(ErlangMixture({2: 1})).scv == near(pair.scv)


@given(st.one_of(phase_types.map(parsing.time), batches.map(parsing.batch)))
def test_labels_read_back_and_transforms_agree_with_moments_and_samples(law):
    reader = parsing.batch if hasattr(law, "head") else parsing.time
    assert reader(law.label).moment(2) == near(law.moment(2), 1e-13)
    assert law.cumulant(1e-12) == near(1e-12 * law.moment(1))
    for s in (-3, -1e-9, 0.05):
        assert law.cumulants(np.array([s + 0j]))[0].real == near(law.cumulant(s))
    draws = np.exp(-0.5 * law.sample(np.random.default_rng(1), 20_000))
    assert draws.mean() == pytest.approx(math.exp(law.cumulant(-0.5)), abs=0.012)


def test_transforms_are_infinite_past_their_pole():
    assert parsing.time("H2(scv=2)").cumulant(0.43) == math.inf
    assert parsing.time({"alpha": [1, 0], "T": [[-9, 8], [9, -9]]}).cumulant(2) == math.inf
    assert parsing.batch("geometric(2)").cumulant(math.log(2.01)) == math.inf


@pytest.mark.parametrize(("second", "third"), [(3, 18), (1.75, 4.375), (2, 6), (5, 200)])
def test_three_moment_fit(second, third):
    fit = fits.coxian_three_moments(second, third)
    assert (fit.moment(2), fit.moment(3)) == near((second, third))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (10, "rate or a mean"),
        ("H2(cv=2)", "cv=2 is scv=4"),
        ("H2(2)", r"H2\(scv=...\)"),
        ("H2(scv=0.5)", "1 or more"),
        ("C2(scv=0.2)", "0.5 or more"),
        ("gama(scv=2)", "did you mean 'gamma"),
        ("E0", "1 or more"),
        ("E1 0", "unknown shape"),
        ("E99999", "limit"),
        ({"alpha": [0.5, 0.4], "T": [[-1, 0], [0, -1]]}, "sum to 1"),
        ({"alpha": [1, 0], "T": [[-1, 2], [0, -1]]}, "row 1 sums"),
        ({"alpha": [1, 0], "T": [[-1, 1], [1, -1]]}, "never ends"),
        ({"alpha": [1, 0], "T": [[1, 0], [0, -1]]}, "no phase-type"),
        ({"alpha": [1, 0], "T": [[-1, 1]]}, "2 by 2"),
        ({"alpha": [1], "T": [[math.nan]]}, "finite"),
        ({"alpha": 1, "T": -1}, "must be a list"),
        ({"rate": 2}, "a general time"),
    ],
)
def test_bad_times(given, message):
    with pytest.raises(QueueError, match=message):
        parsing.time(given)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (0, "1 or more"),
        (2.5, "whole number"),
        (True, "unknown batch"),
        ("geometric(0.5)", "mean size"),
        ("geomtric(3)", "did you mean"),
        ({1: 0.5, 4: 0.4}, "sum to 1, not 0.9"),
        ({1: 1.5, 4: -0.5}, "0 or more"),
        ({}, "sum to 1"),
        ("{1: 0.5, 1.0: 0.5}", "repeated"),
        (10**9, "limit"),
    ],
)
def test_bad_batches(given, message):
    with pytest.raises(QueueError, match=message):
        parsing.batch(given)
