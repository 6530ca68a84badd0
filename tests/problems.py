"""General problems that several tests use."""

import random
from fractions import Fraction
from itertools import combinations, product
from math import inf

import bahncard
import helpers
import piste
from piste.model.general.contest import Contest
from piste.model.work import WorkBudget
from piste.numeric.competitive.bounds import Bounds
from piste.numeric.competitive.mean_work import mix
from piste.numeric.competitive.search import Task
from piste.numeric.work_functions import building
from piste.numeric.work_functions.abstraction import Abstraction
from piste.numeric.work_functions.subset import Subset
from piste.verify.proofs.competitive import solving
from piste.verify.proofs.competitive.goal import Goal

EXAMPLES = helpers.ROOT / "examples"
HAIR = Fraction(1, 10**80)


def example(name, horizon=None):
    source = bahncard.problem if name == "bahncard" else EXAMPLES / f"{name}.toml"
    return piste.load_problem(source, horizon)


def ski(horizon, buy_cost):
    def cost(owning, then_owning, good):
        return (0 if then_owning else None) if owning else buy_cost if then_owning else good

    return piste.Problem([False, True], [0, 1], False, cost, horizon)


def overlap(a, b):
    return a.lower <= b.upper and b.lower <= a.upper


TWO = [(1 - Fraction(i, 10), Fraction(i, 10)) for i in (1, 4, 9)]
THREE = [tuple(Fraction(n, 10) for n in counts) for counts in ((8, 1, 1), (1, 8, 1), (1, 1, 8))]


def random_problem(seed, horizon):
    rng = random.Random(seed)
    costs = {key: rng.choice([0, 0, 1, 2, 5, "1/2"]) for key in product(range(2), repeat=3)}
    return piste.Problem(range(2), range(2), 0, lambda *key: costs[key], horizon)


def random_system(seed, horizon):
    """Two to four states, with forbidden moves or as a task system, and two or three inputs."""
    rng = random.Random(seed)
    states, inputs = range(rng.choice([2, 3, 3, 4])), range(rng.choice([2, 2, 3]))
    moving = {(a, b): rng.randint(1, 5) * (a != b) for a, b in product(states, repeat=2)}
    serving = {key: rng.randint(0, 4) for key in product(states, inputs)}
    costs = {
        (a, b, x): moving[a, b] + serving[b, x]
        if seed % 2
        else rng.choice([0, 1, 1, 2, 3, "9/2", None] if b else [1, 2, 3, 5])
        for a, b, x in product(states, states, inputs)
    }
    return piste.Problem(states, inputs, 0, lambda *key: costs[key], horizon)


def on_the_graph(problem, eps=1e-9, **options):
    """The engine's own result, even where `certify` would list the histories."""
    return solving.on_the_whole_graph(Contest(problem, **options), eps)


def only_mixed(contest, eps=1e-5):
    """By means of work functions, with no help from a subset's strategies."""
    goal, bounds = Goal.within(eps, 20), Bounds()
    graph = Abstraction(Subset(contest, goal.budget), goal.budget).below
    bounds.offer_policy(inf, graph, None)
    mix(graph, bounds, Task(eps / 2, goal.budget, True, objective=contest.objective))
    found = solving._from_bounds(bounds, goal)
    assert piste.check(found.certificate).valid
    return found


def graph_of(problem, **options):
    return building.graph_of(Contest(problem, **options), WorkBudget())


def sides(own=1, other=2, horizon=inf):
    """Choose a side for good, and pay more for the other side's letters."""

    def cost(state, to, letter):
        if to == "start" or state not in ("start", to):
            return None
        return own if to == letter else other

    return piste.Problem(["start", "a", "b"], "ab", "start", cost, horizon)


def priced_system(seed, horizon, **options):
    """Costs of two decimals, with some moves forbidden."""
    rng = random.Random(seed)
    states, inputs = range(rng.randint(2, 3)), range(2)
    costs = {
        (state, to, letter): Fraction(rng.randint(50, 400), 100)
        for state, letter in product(states, inputs)
        for to in rng.sample(states, rng.choice([1, 2, len(states), len(states)]))
    }
    return piste.Problem(states, inputs, 0, lambda *move: costs.get(move), horizon, **options)


def task_system(tasks, distances):
    """`tasks` has a row for each input. `distances` are those of the pairs of states, in order."""
    states = range(len(tasks[0]))
    apart = dict(zip(combinations(states, 2), map(Fraction, distances), strict=True))

    def cost(state, to, letter):
        return apart.get((min(state, to), max(state, to)), 0) + Fraction(tasks[letter][to])

    return piste.Problem(states, range(len(tasks)), 0, cost, inf)


def random_market(seed, horizon, noun="profit", inputs=2, **options):
    """Amounts of two decimals, many of them 0, with some moves forbidden."""
    rng = random.Random(seed)
    states = range(rng.randint(2, 3))
    amounts = {
        (state, to, letter): rng.choice([0, 1, 1, 1]) * Fraction(rng.randint(50, 400), 100)
        for state, letter in product(states, range(inputs))
        for to in rng.sample(states, rng.choice([1, 2, len(states)]))
    }
    given = {noun: lambda *move: amounts.get(move), "horizon": horizon}
    return piste.Problem(states, range(inputs), 0, **given, **options)


def bold(horizon=6):
    """Picked a day ahead, the safe state earns 1, and the bold one 3 on a good day."""

    def profit(state, _, day):
        return 1 if state == "safe" else 3 * (day == "good")

    return piste.Problem(["safe", "bold"], ["bad", "good"], "safe", horizon=horizon, profit=profit)
