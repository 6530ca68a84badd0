"""Policies whose probabilities are formulas, as tables to print."""

from collections.abc import Iterator, Sequence
from typing import Any

from piste.model.display import table
from piste.model.families import spelling
from piste.model.families.formula import Pieces
from piste.model.families.functions import RationalFunction, function_of
from piste.model.families.spans import joined
from piste.verify.proofs.formulas.covering import Proof

_MOST_ROWS, _WIDEST = 12, 100


def short_policies(proofs: Sequence[Proof], name: str) -> Pieces:
    """One that serves a single point is left out, as is one that renames states."""
    tables = []
    for proof in proofs:
        nodes = proof.document["policy"]
        renames = any("symmetry" in edge for node in nodes for edge in node["edges"] if edge)
        if proof.span.is_point or renames or len(nodes) > _MOST_ROWS:
            continue
        rows = list(_rows(proof, name))
        text = table([("node", "input", "next", "change of target state"), *rows], "  ")
        if 0 < len(rows) <= _MOST_ROWS and max(map(len, text.split("\n"))) <= _WIDEST:
            tables.append((proof.span, text))
    return joined(tables)


def _rows(proof: Proof, name: str) -> Iterator[tuple[Any, ...]]:
    problem, point = proof.document["problem"], proof.span.sample()
    states = problem["states"]
    for number, node in enumerate(proof.document["policy"]):
        masses = dict(node["targets"])
        for letter, edge in zip(problem["inputs"], node["edges"], strict=False):
            if edge is None:
                continue
            changes = [
                f"{states[a]} → {states[b]}"
                + _with(function_of(f"({mass})/({masses[a]})", name, point))
                for a, b, mass in edge["flows"]
                if a != b
            ]
            if changes or edge["next"] != number:
                yield number, letter, edge["next"], "; ".join(changes)


def _with(chance: RationalFunction) -> str:
    text = spelling.factored(chance.top, chance.bottom, chance.trace.name)
    return "" if text == "1" else f" with {text}"
