from flint import fmpq

from piste.model.families.functions import Trace
from piste.model.work import WorkBudget
from piste.verify.proofs.formulas.lattice import CostLattice
from piste.verify.proofs.formulas.unknowns import Unknowns


def parameter():
    return Trace("w", fmpq(1500, 1009), WorkBudget()).parameter


def test_a_sum_of_costs_is_read_from_its_value():
    w = parameter()
    costs = [w * fmpq(229, 100) + 1, w * w, 1 / (w + 1), 0 * w + fmpq(1, 3)]
    lattice = CostLattice(costs[:2] + costs[3:])
    total = 7 * costs[0] - 3 * costs[1] + 40 * costs[3]
    found = lattice.function(total.value, w.trace)
    assert str(found) == str(total) and lattice.holds(found)
    other = lattice.function(fmpq(355, 113), w.trace)
    assert other.value == fmpq(355, 113) and not lattice.holds(other)
    total = 5 * costs[2] - 2 * w
    assert str(CostLattice([costs[2], w]).function(total.value, w.trace)) == str(total)


def test_ties_become_equations_and_a_free_unknown_moves_to_the_nearest_tie():
    w = parameter()
    unknowns = Unknowns(w.trace)
    x, y, z = (
        unknowns.new(value) for value in (1 / (1 + w.value), w.value / (1 + w.value), fmpq(1))
    )
    assert x + y == 1 and w * x >= y and w - 1 < z < 2 * w
    assert [str(unknowns.solved(True, WorkBudget())(u)) for u in (x, y, z)] == [
        "1/(w + 1)",
        "w/(w + 1)",
        "w - 1",
    ]
    assert str(unknowns.solved(False, WorkBudget())(z)) == "1"


def test_a_tie_that_was_rounded_becomes_exact():
    w = parameter()
    unknowns = Unknowns(w.trace)
    x = unknowns.new(1 / w.value + fmpq(1, 10**13))
    assert w * x > 1 and str(unknowns.solved(False, WorkBudget())(x)) == "1/w"


def test_a_product_of_unknowns_is_eliminated_through_a_tie_of_its_factors():
    w = parameter()
    unknowns = Unknowns(w.trace)
    a, b, h = map(unknowns.new, (w.value / 2, w.value / 2, fmpq(5, 7)))
    assert a == b and a * h + 2 * a == b * h + w
    assert str(unknowns.solved(False, WorkBudget())(a)) == "w/2"
