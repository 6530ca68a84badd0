"""What `solve --problem --plot` draws: the policy's ratio, and the adversary's atoms on it.

It is a curve for two inputs, and a triangle for three. For more, each input has a panel with the
greatest ratio found at each of its chances.
"""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from piste.model.errors import one_line
from piste.model.general.policies import PlanMixture
from piste.model.general.solution import ProblemSolution
from piste.numeric.arrays import Floats
from piste.numeric.general.game import policy_values
from piste.numeric.general.peaks import lattice
from piste.plots.chart import STYLES, Chart

_INSET = 1e-9
"""Points keep this far from the faces, on which the ratio may be only a limit."""
_TRIANGLE = np.array([[0, 0], [1, 0], [1 / 2, 3**0.5 / 2]])


class _Picture(NamedTuple):
    """Points are weights on the corners of the simplex, which δ pulls inwards."""

    solved: ProblemSolution
    corners: Floats  # (corner, letter)
    atoms: Floats  # (atom, corner)
    weights: Floats  # (atom,)

    def ratios(self, points: Floats) -> Floats:
        assert isinstance(self.solved.policy, PlanMixture)
        return policy_values(self.solved.policy, points @ self.corners, self.solved.regret)

    @property
    def noun(self) -> str:
        return "regret" if self.solved.regret else "ratio"

    @property
    def axis_label(self) -> str:
        sign = "−" if self.solved.regret else "/"
        if self.solved.problem.profit is None:
            return f"cost {sign} Bayes cost"
        return f"Bayes profit {sign} profit"

    def mark_atoms(self, ax: Axes, x: Floats, y: Floats) -> None:
        label = "adversary's atoms (area: weight)"
        sizes = 12 + 300 * self.weights
        ax.scatter(x, y, sizes, "#D55E00", edgecolors="white", zorder=3, clip_on=False, label=label)


def ratio_chart(solved: ProblemSolution) -> Chart:
    letters, delta = len(solved.problem.inputs), float(solved.delta)
    floors = delta * (np.arange(letters) > 0)
    spare = max(1 - floors.sum(), _INSET)
    played = [(point, weight) for point, weight in solved.adversary if weight > 1e-12]
    atoms, weights = (np.array(column, float) for column in zip(*played, strict=True))
    corners = floors + spare * np.eye(letters)
    picture = _Picture(solved, corners, np.maximum(atoms - floors, 0) / spare, weights)
    policy = "the cover's policy" if solved.scope == "cover" else "the optimal policy"
    title = f"{picture.noun.capitalize()} of {policy} for {solved.problem}"

    def draw(figure: Figure) -> None:
        (_triangle if letters == 3 else _curves)(figure, picture)
        figure.suptitle(f"{title}\n{_bound(solved)}", fontsize=12)
        figure.legend(
            *figure.axes[0].get_legend_handles_labels(),
            loc="outside lower center",
            ncols=3,
            fontsize=9.5,
        )

    rows = math.ceil(letters / 3)
    size = {2: (8.5, 4.8), 3: (8.5, 7.0)}.get(letters, (10, 1.4 + 2.6 * rows))
    return Chart("ratio", title, size, draw)


def _bound(solved: ProblemSolution) -> str:
    if solved.scope == "cover":
        return f"about {float(solved.upper):.6f} on the cover, only a lower bound for the problem"
    return f"{'proved' if solved.proved else 'float'} upper bound, about {float(solved.upper):.6f}"


def _name(picture: _Picture, letter: int) -> str:
    return one_line(picture.solved.problem.inputs[letter])[:30]


def _inside(points: Floats) -> Floats:
    inside = np.maximum(points, _INSET)
    return np.asarray(inside / inside.sum(axis=-1, keepdims=True))


def _triangle(figure: Figure, picture: _Picture) -> None:
    points = _inside(lattice(3, 8_000)[0])
    values = picture.ratios(points)
    top = max(min(values.max(), 2 * float(picture.solved.upper)), values.min() + 1e-6)
    ax = figure.subplots()
    levels = np.linspace(values.min(), top, 25)
    extend = "max" if values.max() > top else "neither"
    x, y = (points @ _TRIANGLE).T
    image = ax.tricontourf(x, y, values, levels, cmap="cividis", extend=extend)
    bar = figure.colorbar(image, label=picture.axis_label, shrink=0.8)
    bar.set_ticks(MaxNLocator(6).tick_values(levels[0], top)[1:-1])
    picture.mark_atoms(ax, *(picture.atoms @ _TRIANGLE).T)
    for letter, (corner, lift) in enumerate(zip(_TRIANGLE, (-22, -22, 12), strict=True)):
        label = f"{_name(picture, letter)}: {picture.corners[letter, letter]:.3g}"
        ax.annotate(label, corner, (0, lift), textcoords="offset points", ha="center")
    ax.set(aspect="equal", xlim=(-0.08, 1.08), ylim=(-0.06, 0.92))
    ax.set_axis_off()


def _curves(figure: Figure, picture: _Picture) -> None:
    """For an interval, one curve. For four or more inputs, a silhouette along each one's chance."""
    letters = len(picture.corners)
    shown = [1] if letters == 2 else range(letters)
    columns = 1 if letters == 2 else 2 if letters == 4 else 3
    axes = figure.subplots(
        math.ceil(len(shown) / columns), columns, sharey=True, squeeze=False
    ).ravel()
    heights = picture.ratios(picture.atoms)
    label = "the policy" if letters == 2 else f"greatest {picture.noun} found with this chance"
    for letter, ax in zip(shown, axes, strict=False):
        shares, values = _silhouette(picture, letter)
        low, high = picture.corners[:, letter].min(), picture.corners[letter, letter]
        ax.axhline(float(picture.solved.upper), color="#555555", linestyle=":", linewidth=1.2)
        ax.plot(low + (high - low) * shares, values, label=label, **STYLES["prior-independent"])
        picture.mark_atoms(ax, picture.atoms @ picture.corners[:, letter], heights)
        ax.set_xlabel(f"chance of {_name(picture, letter)}")
    for ax in axes[::columns]:
        ax.set_ylabel(picture.axis_label)
    for ax in axes[len(shown) :]:
        ax.set_axis_off()


def _silhouette(picture: _Picture, letter: int) -> tuple[Floats, Floats]:
    """Weights of one corner, and for each the greatest ratio among some mixtures of the others."""
    letters = len(picture.corners)
    shares = np.union1d(lattice(2, 800 // letters)[0][:, 1], picture.atoms[:, letter])
    shares = shares.clip(_INSET, 1 - _INSET)
    others = np.delete(picture.atoms, letter, axis=1)
    if letters > 2:
        others = np.concatenate([others, lattice(letters - 1, 150)[0]])
    rest = (1 - shares)[:, None, None] * _inside(others)[None]
    points = np.insert(rest, letter, shares[:, None], axis=2)
    return shares, picture.ratios(points.reshape(-1, letters)).reshape(len(shares), -1).max(axis=1)
