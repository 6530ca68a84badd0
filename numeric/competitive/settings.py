"""How the randomised search goes about its work."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    """These affect how soon and how far the gap closes, never whether a bound is true.

    They come from trials on benchmarks/dependable.py, with seeds below 13000. Work is counted in
    the steps of a budget, of which ten million take about a second.
    """

    # When the search ends.

    polish_steps: float = 1e7
    """For this long it aims for equality, not for eps: at first, and once a mixed policy is in."""
    near_polish: float = 2
    """It takes this many times as long after a mixed policy has converged at a finite horizon.
    Equality is then likely, but replies at single points reach one day further in each round."""
    idle_rounds: int = 15
    progress: float = 0.95
    """It has stalled if that many rounds together do not shrink the gap by this factor. A longer
    horizon gets a round for each day."""
    only_polish: bool = False
    """Whether it ends with that first aim for equality, however wide the gap is."""
    proof_rounds: int = 3
    """Turning a mixed policy into rationals and checking it takes as long as this many rounds."""

    # The linear programs.

    first_share: float = 0.25
    """The first programs may take this share of what value iteration is reckoned to need."""
    program_share: float = 0.5
    """Later ones may take this share of the work on replies that arrive at single points."""
    many_nodes: int = 500
    """Beyond, it pays to try an adversary on only the nodes that the policy's dual visits."""
    steepest: float = 1e9
    """The adversary's program bears slopes up to this height."""
    grids: tuple[int, ...] = (1, 12, 840)
    """Parts of a unit of cost to which slopes are rounded. Each has many divisors for its size."""

    # A round of value iteration.

    iterations: int = 2
    """Of policy iteration, on each side. The first mostly rates what is new."""
    converged: float = 1e-5
    """From this gap on, the programs usually close the rest sooner than value iteration."""
    brisk: float = 0.8
    factor: float = 2.5
    finest: float = 1e-5
    """The tolerance is a share of the gap, down to `finest`. The share grows by `factor` after a
    round that shrinks the gap by `brisk`. After any other round it falls, because errors add up
    along a loop in which nothing rises."""
    least_error: float = 0.02
    """A smaller error, as a share of the tolerance, is not worth a point or a slope."""
    restart: float = 0.01
    """The chance in each step that the play starts anew, so that the first days count."""
    rare_edge: float = 0.01
    """Mixtures pass over an edge if the play meets it less often than this share of the mean."""
    rare_slope: float = 1e-4
    """The chain's slopes are examined if they get this share of its visits."""
    new_points: int = 30
    growth: float = 0.2
    """A round adds that many points, and this share of those that there are."""
    patience: int = 3
    """A point is dropped after this many brisk rounds in which nothing needs it. Other rounds do
    not count, or the search could forget what it has learnt and go round in circles."""
    steepened: int = 10
    """This many of the new slopes are also tried steeper, as the chain's are."""
    most_pairs: int = 200_000
    """Of an edge and a point at its head. Replies at single points need a program for each."""
    polish_pairs: int = 20_000
    """With more, single points are not tried where a mixed policy has closed the gap."""

    # Value iteration on means of work functions.

    mixing_states: int = 12
    """It takes problems with up to this many states. A backup has a row for each pair of them."""
    mixing_converged: float = 1e-6
    """From this gap on, only a subset's programs can do better."""
    mixing_share: float = 0.3
    decay: float = 0.7
    mixing_progress: float = 0.99
    """The tolerance is that share of the mean error of a step. It falls by `decay` in each round
    since the gap last shrank by this factor."""
    temperature: float = 2
    """Of the adversary's softmax, in tolerances."""
    early_restart: float = 0.1
    """As `restart`, for the plays that start on the policy's worst cycle."""
    mixing_growth: float = 0.15
    """As `growth`. These points serve all work functions, so fewer are needed."""
    extrapolated: int = 5
    extrapolations: tuple[int, ...] = (4, 16, 64)
    """That many of a round's new points are also tried this many times as far from the old."""

    # A subset of the work functions.

    first_functions: int = 25
    """It starts with this many, the nearest to the start."""
    new_functions: int = 10
    function_growth: float = 0.3
    """A step adds that many, and this share of the nodes that there are."""
    least_share: float = 3e-4
    """An edge with a smaller error, as a share of the greatest, is left as it is."""
    quick_flows: int = 2500
    idle_steps: int = 2
    """The next stage takes over from the policy's program at that size, or once this many steps
    in a row have not lowered the bound."""
    rough_share: float = 0.2
    search_steps: float = 2e7
    """A search on one of the graphs aims at that share of the edges' errors. It may take this many
    steps, doubled for each step so far."""
    trials: int = 4
    """Of bisection on each graph in a step, for a deterministic ratio."""
    softness: float = 0.1
    play_days: int = 200
    """There the algorithm replies by a softmin with that temperature, for so many days."""
    evenness: float = 0.7
    other_plays: float = 0.03
    """A position counts by that power of its visits. All positions share this much more."""


DEFAULTS = Settings()
