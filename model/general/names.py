"""A classic problem from its name, such as "paging:3,4". The text is split and never evaluated."""

import inspect
from collections.abc import Callable
from typing import Any

from piste.model.errors import InputError, quote
from piste.model.general import classics, profit_classics
from piste.model.general.problem import Problem, is_infinite

_PROBLEMS: dict[str, Callable[..., Problem]] = {
    "acknowledgement": classics.acknowledgement,
    "bahncard": classics.bahncard,
    "best-expert": profit_classics.best_expert,
    "bidding": classics.bidding,
    "booking": profit_classics.booking,
    "experts": profit_classics.experts,
    "list-update": classics.list_update,
    "matching": profit_classics.matching,
    "migration": classics.migration,
    "multi-slope": classics.multi_slope,
    "newsvendor": profit_classics.newsvendor,
    "octahedron": classics.octahedron,
    "packets": profit_classics.packets,
    "paging": classics.paging,
    "power-down": classics.power_down,
    "search": profit_classics.search,
    "servers": classics.servers,
    "ski-rental": classics.ski_rental,
    "task-system": classics.task_system,
    "triangle": classics.triangle,
}
_FLAGS = {"true": True, "false": False}
_DEEPEST = 2
"""No parameter has more levels of brackets than a matrix."""


def named_problem(
    text: str, horizon: float | None = None, number: Callable[[str], Any] = str
) -> Problem:
    """Arguments follow the colon in the function's order, or as key=value. Lists have brackets.

    In a family, `number` gives the value of each argument's text.
    """
    function, ordered, keyed = named_call(text, horizon, number)
    return function(*ordered, **keyed)


def named_call(
    text: str, horizon: float | None, number: Callable[[str], Any]
) -> tuple[Callable[..., Problem], list[Any], dict[str, Any]]:
    head, _, tail = text.partition(":")
    name = head.strip().lower().replace("_", "-")
    if name not in _PROBLEMS:
        raise InputError(
            f"Cannot read {quote(text)}: it is neither a file nor a named problem. "
            f"The names are {', '.join(_PROBLEMS)}."
        )
    misfit = InputError(f"{quote(text)} does not have the form {_form(name)}.")
    ordered, keyed = [], dict[str, Any]()
    for argument in _split(tail):
        key, equals, value = argument.partition("=")
        key = key.strip().replace("-", "_")
        if equals and key not in keyed:
            keyed[key] = _value(value, number)
        elif keyed:  # a key for the second time, or none after one
            raise misfit
        else:
            ordered.append(_value(argument, number))
    function = _PROBLEMS[name]
    # Only -T or a key gives the horizon, so that one number too many is not taken for it.
    signature = inspect.signature(function)
    if len(ordered) > list(signature.parameters).index("horizon"):
        raise misfit
    if horizon is not None:
        keyed["horizon"] = horizon
    try:
        signature.bind(*ordered, **keyed)
    except TypeError:
        raise misfit from None
    return function, ordered, keyed


def _form(name: str) -> str:
    """Such as "paging:K,N"."""
    required, optional = [], []
    for key, parameter in inspect.signature(_PROBLEMS[name]).parameters.items():
        if parameter.default is parameter.empty:
            required.append(key.upper())
        elif key != "horizon":
            optional.append(f"{key}=")
    form = f"{name}:{','.join(required)}" if required else name
    return f"{form}, with the optional {' '.join(optional)}" if optional else form


def _split(text: str) -> list[str]:
    """At the commas that stand outside all brackets."""
    parts, start, depth, calls = [], 0, 0, 0
    for place, sign in enumerate(text):
        if sign == "[":
            depth += 1
        elif sign == "]":
            depth -= 1
        elif sign in "()":
            calls += 1 if sign == "(" else -1
        elif sign == "," and depth == calls == 0:
            parts.append(text[start:place])
            start = place + 1
        if not 0 <= depth <= _DEEPEST:
            break
    if depth != 0:
        raise InputError(f"The brackets in {quote(text)} do not pair up, or nest too deep.")
    return [*parts, text[start:]] if text.strip() else []


def _value(text: str, number: Callable[[str], Any]) -> Any:
    """A list, a flag, or else a number, which the problem reads exactly."""
    text = text.strip()
    if text.startswith("[") and text.endswith("]"):
        return [_value(part, number) for part in _split(text[1:-1])]
    if text.lower() in _FLAGS:
        return _FLAGS[text.lower()]
    return text if is_infinite(text) else number(text)
