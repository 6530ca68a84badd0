"""A picture with its data, and the style that all pictures share."""

import csv
import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from piste.files.read import PathLike
from piste.files.write import replacing

STYLES: dict[str, dict[str, Any]] = {
    "worst-case": {"color": "#D55E00", "linestyle": "--"},
    "subgame": {"color": "#009E73", "linestyle": "-."},
    "subgame-exact": {"color": "#CC79A7", "linestyle": (0, (1, 1))},
    "prior-independent": {"color": "#0072B2", "linestyle": "-"},
    "bayes": {"color": "#E69F00", "linestyle": (0, (6, 1, 1, 1, 1, 1))},
    "break-even": {"color": "#555555", "linestyle": (0, (8, 3))},
}
"""Okabe and Ito's colours, each with its own dashes, so that no reader depends on colour."""

_SETTINGS: Any = {
    "text.parse_math": False,  # users' text stays text
    "text.usetex": False,
    "font.size": 11,
    "axes.titlesize": 12,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 2,
    "legend.frameon": False,
    "legend.handlelength": 3,
    "svg.hashsalt": "piste",
}


@dataclass(frozen=True)
class Chart:
    name: str
    caption: str
    size: tuple[float, float]
    draw: Callable[[Any], None]
    data: Sequence[Sequence[object]] = ()
    """A header and then rows."""

    def render(self, kind: str) -> bytes:
        if kind == "csv":
            text = io.StringIO()
            csv.writer(text, lineterminator="\n").writerows(self.data)
            return text.getvalue().encode()
        picture = io.BytesIO()
        with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure = Figure(figsize=self.size, layout="constrained")
            self.draw(figure)
            figure.savefig(
                picture, format=kind, dpi=130, metadata={"Date": None} if kind == "svg" else None
            )
        return picture.getvalue()

    def save(self, path: PathLike) -> None:
        content = self.render(Path(path).suffix[1:].lower())
        with replacing(path) as file:
            file.write(content)
