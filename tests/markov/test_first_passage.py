import numpy as np
import pytest

from queue_lib import QueueError
from queue_lib.distributions import parsing
from queue_lib.markov import first_passage, numerics


@pytest.mark.parametrize("size", [3, 30])
@pytest.mark.parametrize("batch", [1, 4, {1: 0.5, 6: 0.5}, "geometric(3)"])
def test_g_is_the_limit_of_successive_substitution(size, batch):
    rng, batch = np.random.default_rng(size), parsing.batch(batch)
    local, down = rng.random((2, size, size)) ** 4
    local -= np.diag((local + down).sum(axis=1))
    rate = 0.5 * down.sum(axis=1).min() / batch.mean
    sizes = np.arange(1, batch.reach + 1)

    expected = np.zeros((size, size))
    for _ in range(120):
        series = np.zeros((size, size))
        for chance in batch.between(sizes, sizes)[::-1]:
            series = (series + chance * np.eye(size)) @ expected
        expected = np.linalg.solve(rate * (np.eye(size) - series) - local, down)
    found = first_passage.first_passage(local, down, rate, batch)
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-13)


@pytest.mark.parametrize("batch", [1, 4])
def test_an_unconverged_iterate_is_refused(monkeypatch, batch):
    monkeypatch.setattr(first_passage, "_MAX_STEPS", 1)
    local, down = np.array([[-2.0, 1], [0, -3]]), np.array([[1.0, 0], [1, 2]])
    with pytest.raises(QueueError, match="did not converge"):
        first_passage.first_passage(local, down, 0.2, parsing.batch(batch))


def test_expected_times_keep_tiny_entries():
    times = numerics.expected_times(1e-20 * np.eye(8, k=1), np.ones(8))
    np.testing.assert_allclose(times[0], 1e-20 ** np.arange(8.0), rtol=1e-14)


def test_a_singular_system_is_refused():
    with pytest.raises(QueueError, match="singular"):
        numerics.expected_times(np.ones((2, 2)), np.zeros(2))
    with pytest.raises(QueueError, match="singular"):
        numerics.solution(np.ones((2, 2)), np.ones(2))


@pytest.mark.parametrize("place", range(6))
@pytest.mark.parametrize("shape", [(6,), (2, 3)])
def test_a_nan_never_passes_for_a_small_residual(shape, place):
    residual = -np.arange(6.0).reshape(shape)
    assert numerics.largest(residual) == 5
    residual.flat[place] = np.nan
    assert np.isnan(numerics.largest(residual))
