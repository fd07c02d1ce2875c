"""The certificates against guesses that are wrong on purpose, and against known roots."""

import pytest
from flint import acb, arb, arb_mat, ctx, fmpq

from queue_lib.proofs import first_passage, laws
from queue_lib.proofs.balls import Imprecise, at_most, crossing, decimal_bounds
from queue_lib.proofs.zeros import krawczyk


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(128):
        yield


def g_from(guess, monkeypatch):
    """G of M/M/1 at load 1/2, which is 1, with its one phase split in two at random."""
    monkeypatch.setattr(first_passage, "_approach", lambda *_: arb_mat(guess))
    down, local = arb_mat([[0.25, 0.75], [0.25, 0.75]]), arb_mat([[-1.5, 0], [0, -1.5]])
    return first_passage.enclose_g(down, local, arb(0.5), laws.batch("1"))


def test_a_poor_guess_below_g_gives_wide_true_bounds(monkeypatch):
    g = g_from([[0.125, 0.375], [0.125, 0.375]], monkeypatch)
    assert g.contains(arb_mat([[0.25, 0.75], [0.25, 0.75]]))
    assert g[0, 0].rad() > 0.2


@pytest.mark.parametrize("row", [[0.26, 0.73], [0.5, 1.5]])  # the second solves R(X) = 0 too
def test_a_guess_that_is_not_below_g_is_rejected(row, monkeypatch):
    with pytest.raises(Imprecise):
        g_from([row, row], monkeypatch)


def test_krawczyk_accepts_only_a_root():
    root = acb(0, arb(2).sqrt())
    assert krawczyk(lambda z: z * z + 2, root.mid()).overlaps(root)
    assert krawczyk(lambda z: z * z + 2, root.mid() + 1e-20) is None
    assert krawczyk(lambda z: z * z - 4, acb(2)) is None


def test_a_bracket_stops_where_the_sign_is_unknown():
    found = crossing(lambda x: arb(1, 0.01) - x, arb(0), arb(3), 100)
    assert found.contains(arb(1, 0.01))


def test_overlapping_balls_are_not_compared():
    with pytest.raises(Imprecise):
        at_most(arb(1, 1e-30), fmpq(1))


def test_bounds_are_rounded_outward_on_both_sides_of_zero():
    assert decimal_bounds(arb(-1, 1e-35)) == ("-1." + "0" * 23 + "1", "-0." + "9" * 25)
    assert decimal_bounds(fmpq(1, 10**400)) == ("1e-400", "1e-400")
