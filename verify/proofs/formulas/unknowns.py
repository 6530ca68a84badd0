"""Numbers that are affine in unknowns, and the vertex of the comparisons that were made on them."""

from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Any

from flint import fmpq

from piste.model.families.functions import RationalFunction, Trace
from piste.model.numbers import Symbolic
from piste.model.work import WorkBudget
from piste.symbolic import linear

_CONSTANT = -1
"""Among the terms of an `Affine`, the key of the one with no unknown."""

_TIE = fmpq(1, 10**9)
"""A solver that missed the exact value leaves its ties this close, and other things far apart."""


class Unknowns:
    """Each has a value at the trace's point, by which comparisons are decided.

    A product of two counts as a further unknown, so that all equations are linear.
    """

    def __init__(self, trace: Trace) -> None:
        self.trace = trace
        self._values: list[fmpq] = []
        self._products: dict[tuple[int, int], int] = {}
        self._reciprocals: dict[int, Affine] = {}
        self.compared: list[Affine] = []
        """The differences whose signs were asked for."""

    def new(self, value: fmpq) -> "Affine":
        self._values.append(value)
        return Affine({len(self._values) - 1: fmpq(1)}, value, self)

    def product(self, first: int, second: int) -> int:
        if _CONSTANT in (first, second):
            return max(first, second)
        pair = min(first, second), max(first, second)
        if pair not in self._products:
            self._products[pair] = len(self._values)
            self._values.append(self._values[first] * self._values[second])
        return self._products[pair]

    def reciprocal(self, number: "Affine") -> "Affine":
        """Of a single unknown, which is then found from it. A ratio of profits is used only so."""
        (j,) = number.terms
        if j not in self._reciprocals:
            self._reciprocals[j] = self.new(1 / number.value)
        return self._reciprocals[j]

    def _multiplied_ties(self) -> list["Affine"]:
        """What the ties imply for the products: each tie without one, times each unknown that
        multiplies its terms elsewhere. This is Sherali and Adams's reformulation-linearisation."""
        partners: dict[int, list[int]] = defaultdict(list)
        for first, second in self._products:
            partners[first].append(second)
            partners[second].append(first)
        products, implied = set(self._products.values()), []
        for tie in self.compared:
            terms = tie.terms.keys() - {_CONSTANT}
            if abs(tie.value) > _TIE or terms & products:
                continue
            for j, count in Counter(j for term in terms for j in partners[term]).items():
                if count >= min(2, len(terms)):
                    implied.append(tie * Affine({j: fmpq(1)}, self._values[j], self))
        return implied

    def solved(self, to_a_vertex: bool, budget: WorkBudget) -> Callable[["Affine"], Any]:
        """Gives an affine number as a function of the parameter, such that ties stay ties.

        An unknown that no tie fixes keeps its value. That may hold on a short span only, and ever
        shorter ones near a breakpoint, so `to_a_vertex` moves it until there is another tie.
        """
        equations = []
        for difference in self._basis(to_a_vertex, budget):
            row = {j: self._function(entry) for j, entry in difference.terms.items()}
            constant = row.pop(_CONSTANT, self._function(fmpq(0)))
            equations.append((row, -constant))
        solve: Any = linear.solve  # it needs only a field's arithmetic
        found = dict(solve(equations, budget, lambda j: self._function(self._values[j])))

        def function_of(number: Affine) -> Any:
            known = {j: found.get(j, self._values[j]) for j in number.terms} | {_CONSTANT: 1}
            return self._function(sum(entry * known[j] for j, entry in number.terms.items()))

        for j, reciprocal in self._reciprocals.items():
            found[j] = 1 / function_of(reciprocal)
        return function_of

    def _function(self, number: Any) -> Any:
        return self.trace.parameter.like(number)

    def _basis(self, to_a_vertex: bool, budget: WorkBudget) -> list["Affine"]:
        """Independent differences that are 0, or can become 0 while no other changes its sign.

        This is Gaussian elimination at the point. Each unknown is eliminated by the row that the
        least change of it would bring to 0, which is no change at all if a tie has it.
        """
        differences = [each for each in self.compared if to_a_vertex or abs(each.value) <= _TIE]
        differences += self._multiplied_ties()
        slacks = [each.value for each in differences]
        rows = [each.gradient() for each in differences]
        users: dict[int, set[int]] = defaultdict(set)
        for i, row in enumerate(rows):
            for j in row:
                users[j].add(i)
        basis = []
        for j in sorted(users, key=lambda j: len(users[j])):
            if not users[j]:
                continue
            pivot = min(users[j], key=lambda i: (abs(slacks[i] / rows[i][j]), len(rows[i]), i))
            basis.append(differences[pivot])
            for k in rows[pivot]:
                users[k].discard(pivot)
            for i in list(users[j]):
                budget.spend(len(rows[pivot]))
                factor = rows[i][j] / rows[pivot][j]
                slacks[i] -= factor * slacks[pivot]
                for k, entry in rows[pivot].items():
                    rows[i][k] = rows[i].get(k, 0) - factor * entry
                    users[k].add(i)
                    if not rows[i][k]:
                        del rows[i][k]
                        users[k].discard(i)
        return basis


def _value(number: Any) -> fmpq:
    return number.value if isinstance(number, Symbolic) else fmpq(number)


def _terms(number: Any) -> dict[int, Any]:
    return number.terms if isinstance(number, Affine) else {_CONSTANT: number}


def _add_to(terms: dict[int, Any], key: int, entry: Any) -> None:
    """A term goes only if it is 0 for every value of the parameter."""
    total = terms[key] = terms[key] + entry if key in terms else entry
    if total.top.is_zero() if isinstance(total, RationalFunction) else total == 0:
        del terms[key]


def _comparison(test: Callable[[fmpq], bool]) -> Callable[["Affine", Any], Any]:
    def compare(self: "Affine", other: Any) -> Any:
        if not isinstance(other, Symbolic | fmpq | int):
            return NotImplemented
        difference = self - other
        self.unknowns.compared.append(difference)
        return test(difference.value)

    return compare


class Affine(Symbolic):
    """Σ terms[j] × unknown j. The coefficients are rationals, or functions of the parameter."""

    __slots__ = ("_value", "terms", "unknowns")

    def __init__(self, terms: dict[int, Any], value: fmpq, unknowns: Unknowns) -> None:
        self.terms, self._value, self.unknowns = terms, value, unknowns

    @property
    def value(self) -> fmpq:
        return self._value

    def gradient(self) -> dict[int, fmpq]:
        """At the point, without its zeros."""
        entries = ((j, _value(entry)) for j, entry in self.terms.items() if j != _CONSTANT)
        return {j: entry for j, entry in entries if entry}

    def __add__(self, other: Any) -> "Affine":
        terms = dict(self.terms)
        for j, entry in _terms(other).items():
            _add_to(terms, j, entry)
        return Affine(terms, self._value + _value(other), self.unknowns)

    def __mul__(self, other: Any) -> "Affine":
        terms: dict[int, Any] = {}
        for k, factor in _terms(other).items():
            for j, entry in self.terms.items():
                _add_to(terms, self.unknowns.product(j, k), entry * factor)
        return Affine(terms, self._value * _value(other), self.unknowns)

    def __truediv__(self, other: Any) -> Any:
        """The rules divide one by another only for the message of a rejection."""
        return self._value / other.value if isinstance(other, Affine) else self * (1 / other)

    def __rtruediv__(self, other: Any) -> "Affine":
        return self.unknowns.reciprocal(self).__mul__(other)

    def __neg__(self) -> "Affine":
        return self * fmpq(-1)

    def __sub__(self, other: Any) -> "Affine":
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> "Affine":
        return (-self).__add__(other)

    def __bool__(self) -> bool:
        return bool(self != 0)

    __radd__, __rmul__ = __add__, __mul__
    __eq__ = _comparison(lambda difference: difference == 0)
    __ne__ = _comparison(lambda difference: difference != 0)
    __lt__ = _comparison(lambda difference: difference < 0)
    __le__ = _comparison(lambda difference: difference <= 0)
    __gt__ = _comparison(lambda difference: difference > 0)
    __ge__ = _comparison(lambda difference: difference >= 0)
