"""A formula that a user guesses, against the proved bounds of a sweep's rows."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from piste.model.display import both, counted, full, interval, short
from piste.model.errors import InputError, quote
from piste.model.families.expressions import Expression, PoleError
from piste.sweeps.rows import SweepRow


def read_formula(text: object, names: Iterable[str]) -> Expression:
    if not isinstance(text, str):
        raise InputError(f'The formula must be text such as "2 + 1/(2*D)", not {quote(text)}.')
    formula, known = Expression.parse(text, "The formula"), list(dict.fromkeys(names))
    if unknown := sorted(formula.names - set(known)):
        raise InputError(
            f"The formula has the unknown name {quote(unknown[0])}; it may use {', '.join(known)}."
        )
    return formula


def describe_case(row: SweepRow) -> str:
    values = ", ".join(f"{name} = {short(value)}" for name, value in row.variables.items())
    return f"case {row.case} ({values})" if values else f"case {row.case}"


@dataclass(frozen=True)
class Conjecture:
    """The formula `equals` the value of so many rows, and lies `within` the bounds of others.

    `counterexample` is the first row where it lies outside them or has no value. `untested` counts
    the rows that have no proved bounds, or at which it cannot be computed exactly.
    """

    formula: str
    equals: int
    within: int
    refuted: int
    untested: int
    counterexample: SweepRow | None
    detail: str
    """About the counterexample, or else about the first row that is untested."""

    @property
    def holds(self) -> bool:
        """Whether it was tested on every row, and none is a counterexample."""
        return not self.refuted and not self.untested

    @classmethod
    def tested(cls, formula: Expression, rows: Iterable[SweepRow]) -> "Conjecture":
        equals, within, refuted, untested = 0, 0, [], []
        for row in rows:
            if row.certificate is None or row.lower is None or row.upper is None:
                untested.append(f"{describe_case(row)} has no proved bounds.")
                continue
            try:
                value = formula.at(row.variables)
            except PoleError:
                refuted.append((row, "it divides by zero"))
            except InputError as error:
                untested.append(f"{describe_case(row)}. {error}")
            else:
                if not row.lower <= value <= row.upper:
                    refuted.append((row, f"it gives {both(value, 12)}"))
                elif row.lower == row.upper:
                    equals += 1
                else:
                    within += 1
        first, detail = None, untested[0] if untested else ""
        if refuted:
            first, fault = refuted[0]
            detail = f"{describe_case(first)}: {fault}, but the proved value is {_value(first)}."
        return cls(formula.text, equals, within, len(refuted), len(untested), first, detail)

    def to_json(self) -> dict[str, Any]:
        fields = ("formula", "holds", "equals", "within", "refuted", "untested", "detail")
        first = self.counterexample
        example = first and {"case": first.case} | {n: full(v) for n, v in first.variables.items()}
        return {name: getattr(self, name) for name in fields} | {"counterexample": example}

    def __str__(self) -> str:
        subject = f"The formula {quote(self.formula)}"
        if self.refuted:
            rows = counted(self.refuted, "row")
            return f"{subject} is false on {rows}. The first counterexample is\n{self.detail}"
        parts = [f"equals the proved value on {counted(self.equals, 'row')}"] * bool(self.equals)
        parts += [f"lies within the proved bounds on {counted(self.within, 'row')}"] * bool(
            self.within
        )
        parts += [f"is untested on {counted(self.untested, 'row')}"] * bool(self.untested)
        return f"{subject} {', and '.join(parts)}" + (f": {self.detail}" if self.untested else ".")


def _value(row: SweepRow) -> str:
    assert row.lower is not None and row.upper is not None
    if row.lower == row.upper:
        return both(Fraction(row.lower), 12)
    return f"in {interval(row.lower, row.upper)}"
