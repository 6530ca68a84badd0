"""A problem from parsed TOML, or from the copy inside a certificate."""

import math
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
_MOVE_KEYS = ("from", "to", "input", "cost")


def read_problem(root: Field, horizon: float | None = None, name: str = "problem") -> Problem:
    """`horizon`, if given, replaces the file's; `name` serves a file that has none."""
    _only(root, _KEYS)
    Field({"format": "piste-problem", "version": 1} | root.mapping()).expect_format("piste-problem")
    states = distinct(
        map(_name, root["states"].items(1, limits.STATES)), "states", 1, limits.STATES
    )
    inputs = tuple(map(_name, root["inputs"].items(1, limits.LETTERS)))
    costs = {}
    for move in root["moves"].items(1, len(states) ** 2 * len(inputs)):
        _only(move, _MOVE_KEYS)
        letters = _among(move["input"], inputs) if "input" in move else inputs
        for key in product(_among(move["from"], states), _among(move["to"], states), letters):
            if key in costs:
                spelt = "from {} to {} on {}".format(*map(quote, key))
                raise InputError(f"{move.name} repeats the move {spelt}.")
            costs[key] = move["cost"].number()
    return Problem(
        states,
        inputs,
        _name(root["start"]),
        lambda *key: costs.get(key),
        horizon or _horizon(root["horizon"]),
        root["name"].text() if "name" in root else name,
        forbids_inputs="forbids_inputs" in root and root["forbids_inputs"].flag(),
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
