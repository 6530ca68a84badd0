"""A problem from parsed TOML, or from the copy inside a certificate."""

import math
from fractions import Fraction
from itertools import product

from piste.model import limits
from piste.model.document import Field
from piste.model.errors import InputError, quote
from piste.model.general.problem import Problem, distinct, is_infinite

_KEYS = (
    "format",
    "version",
    "name",
    "horizon",
    "states",
    "inputs",
    "start",
    "forbids_inputs",
    "moves",
)
_MOVE_KEYS = ("from", "to", "input", "cost", "profit")


def read_problem(root: Field, horizon: float | None = None, name: str = "problem") -> Problem:
    """`horizon`, if given, replaces the file's; `name` serves a file that has none."""
    _only(root, _KEYS)
    Field({"format": "piste-problem", "version": 1} | root.mapping()).expect_format("piste-problem")
    states = distinct(
        map(_name, root["states"].items(1, limits.STATES)), "states", 1, limits.STATES
    )
    inputs = tuple(map(_name, root["inputs"].items(1, limits.LETTERS)))
    moves = root["moves"].items(1, len(states) ** 2 * len(inputs))
    noun, other = ("profit", "cost") if "profit" in moves[0] else ("cost", "profit")
    amounts: dict[tuple[str, ...], Fraction] = {}
    for move in moves:
        _only(move, _MOVE_KEYS)
        if other in move:
            raise InputError(
                f"{move.name} has a {other}, and the first move a {noun}; a problem has costs or "
                "profits, not both."
            )
        letters = _among(move["input"], inputs) if "input" in move else inputs
        for key in product(_among(move["from"], states), _among(move["to"], states), letters):
            if key in amounts:
                spelt = "from {} to {} on {}".format(*map(quote, key))
                raise InputError(f"{move.name} repeats the move {spelt}.")
            amounts[key] = move[noun].number()

    def amount(*key: str) -> object:
        return amounts.get(key)

    return Problem(
        states,
        inputs,
        _name(root["start"]),
        amount if noun == "cost" else None,
        horizon or _horizon(root["horizon"]),
        root["name"].text() if "name" in root else name,
        forbids_inputs="forbids_inputs" in root and root["forbids_inputs"].flag(),
        profit=amount if noun == "profit" else None,
    )


def written_amounts(root: Field) -> list[Field]:
    """The costs that are given as text, which in a family may be an expression."""
    moves = root["moves"].items(1, limits.STATES**2 * limits.LETTERS)
    amounts = (move[key] for move in moves for key in ("cost", "profit") if key in move)
    return [amount for amount in amounts if isinstance(amount.value, str)]


def _horizon(field: Field) -> float:
    return math.inf if is_infinite(field.value) else field.integer(1, limits.PROBLEM_HORIZON)


def _only(field: Field, keys: tuple[str, ...]) -> None:
    if unknown := [key for key in field.mapping() if key not in keys]:
        raise InputError(
            f"{field.name} has the unknown key {quote(unknown[0])}; the keys are {', '.join(keys)}."
        )


def _name(field: Field) -> str:
    return str(field.value) if type(field.value) is int else field.text()


def _among(field: Field, known: tuple[str, ...]) -> list[str]:
    """One name, or a list of them."""
    entries = field.items(1, len(known)) if isinstance(field.value, list) else [field]
    for entry in entries:
        if _name(entry) not in known:
            raise entry.wrong("one of " + ", ".join(map(quote, known)))
    return [_name(entry) for entry in entries]
