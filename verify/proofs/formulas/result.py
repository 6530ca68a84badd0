"""What `derive` returns for a family."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from piste.model.display import Printable
from piste.model.families import spelling
from piste.model.families.formula import Pieces, describe_pieces, pieces_to_json
from piste.model.families.roots import Root
from piste.model.families.spans import Span

_POLICIES_SHOWN = 6


@dataclass(frozen=True, repr=False)
class FamilyFormula(Printable):
    """The `quantity` as a piecewise formula in the `parameter`, proved at every rational point.

    `pieces` pairs each span with its formula, and `open` pairs each that has none with the reason.
    The `certificate` covers just the pieces, and is None if there are none.
    """

    subject: str
    quantity: str
    parameter: str
    span: Span
    pieces: Pieces
    open: Pieces
    policies: Pieces
    """Those that are short enough to print."""
    certificate: dict[str, Any] | None
    latex: bool = False
    notes: Sequence[str] = ()

    @property
    def proved(self) -> bool:
        """Whether no part of the range is open."""
        return not self.open

    @cached_property
    def formula(self) -> Any:
        """A SymPy `Piecewise` in `Symbol(parameter)`. Where nothing is proved, it is nan."""
        from piste.symbolic.general.piecewise import piecewise

        return piecewise(self.pieces, self.parameter)

    def to_json(self) -> dict[str, Any]:
        return {
            "proved": self.proved,
            "subject": self.subject,
            "quantity": self.quantity,
            "parameter": self.parameter,
            "pieces": pieces_to_json(self.pieces, "value"),
            "open": pieces_to_json(self.open, "reason"),
            **({"latex": self._as_latex()} if self.latex else {}),
            "certificate": self.certificate,
        }

    def _as_latex(self) -> str:
        from piste.symbolic.general.piecewise import latex

        return latex(self.pieces, self.parameter)

    def __str__(self) -> str:
        name, whole = self.parameter, spelling.span(self.span, self.parameter)
        lines, legend = [f"Formula for {self.subject}"], list[Root]()
        if self.pieces:
            where = f"with {whole}" if self.proved else "in these ranges only"
            lines.append(f"{self.quantity.capitalize()}, proved for every rational {name} {where}:")
            pieces = self.pieces
            lines.append(self._as_latex() if self.latex else describe_pieces(pieces, name, legend))
        if self.open:
            lines += ["Open, with no formula proved:", describe_pieces(self.open, name, legend)]
        lines += spelling.definitions(legend)
        for span, policy in self.policies[:_POLICIES_SHOWN]:
            lines += ["", f"An optimal policy for {spelling.span(span, name)}:", policy]
        if self.pieces:
            shown = "Policies start at node 0. An input that is not listed changes nothing.\n"
            lines += ["", f"{shown if self.policies else ''}The certificate has all the policies."]
        return "\n".join(lines)
