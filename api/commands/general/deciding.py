"""Advice and replays for a user's problem."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from piste.commands.general.policies import NAMES, Maker, require_known
from piste.decisions import problems
from piste.decisions.guarantee import Guarantee
from piste.decisions.replay import Outcome, play_each
from piste.decisions.several import Days, for_each, labels, require_within
from piste.model.errors import InputError, WorkLimitError
from piste.model.general.policies import ProblemPolicy
from piste.model.work import WorkBudget


class Choice(NamedTuple):
    sources: Sequence[Any]
    maker: Maker


def usual_names(p: object) -> list[str]:
    return [name for name in NAMES if name != "bayes" or p is not None]


def advise(
    choice: Choice, history: Sequence[int], date: str | None, seed: int | None, notes: list[str]
) -> problems.ProblemAdvice:
    problem = choice.maker.problem
    require_within(len(history), problem.horizon)
    if "bayes" in choice.sources and choice.maker.p is None:
        choice.maker.make("bayes")  # which says what is missing
    chosen = _load(choice, notes)
    inputs = tuple(problem.inputs[letter] for letter in history)

    def counsel(name: str) -> problems.ProblemCounsel:
        with _within_reach(name, WorkLimitError):
            return problems.counsel(chosen[name], inputs, seed, _budget(choice.maker), notes)

    counsels = for_each(chosen, counsel, notes)
    return problems.ProblemAdvice(
        problem.horizon, inputs, date, seed, counsels, tuple(dict.fromkeys(notes)), problem
    )


def replay(choice: Choice, seasons: Sequence[Days], notes: list[str]) -> problems.ProblemReplay:
    maker, problem = choice.maker, choice.maker.problem
    peeking = ("bayes",) if maker.p is None and "bayes" in choice.sources else ()

    def knowing(days: Sequence[int]) -> Maker:
        counts = map(days.count, range(len(problem.inputs)))
        return replace(maker, p=[Fraction(count, len(days)) for count in counts])

    chosen = _load(choice._replace(maker=knowing(seasons[0].days)) if peeking else choice, notes)

    def play(name: str, days: Sequence[int]) -> Outcome:
        player = knowing(days).make(name) if name in peeking else chosen[name]
        with _within_reach(name, WorkLimitError):
            return problems.play(player, days, _budget(maker), notes)

    played = play_each(chosen, seasons, play, notes)
    saw_future = tuple(name for name in peeking if name in played)
    result = problems.summarise(seasons, played, problem, saw_future, tuple(dict.fromkeys(notes)))
    blind = (name for name in played if name not in peeking)
    return replace(result, guarantee={name: Guarantee.stated(chosen[name]) for name in blind})


def _load(choice: Choice, notes: list[str]) -> dict[str, ProblemPolicy]:
    """A stored policy that does not fit is an error, but a named one may be out of reach."""
    sources, maker = choice
    given = [source if isinstance(source, str) else maker.make(source) for source in sources]
    are_named = [isinstance(each, str) for each in given]
    names = [each if isinstance(each, str) else each.name for each in given]
    by_label = dict(zip(labels(names, are_named), given, strict=True))
    for name in (each for each in given if isinstance(each, str)):
        require_known(name)

    def make(label: str) -> ProblemPolicy:
        with _within_reach(label, InputError):
            return maker.make(by_label[label])

    chosen = for_each(by_label, make, notes)
    notes += maker.notes
    return chosen


@contextmanager
def _within_reach(name: str, errors: type[InputError]) -> Iterator[None]:
    try:
        yield
    except errors as error:
        if str(error).startswith("The policy "):
            raise WorkLimitError(str(error)) from None
        raise WorkLimitError(f"The policy {name} is out of reach. {error}") from None


def _budget(maker: Maker) -> WorkBudget:
    assert maker.seconds is not None
    complaint = f"A season takes over {maker.seconds:g} s; raise --time-limit, or shorten it."
    return WorkBudget(seconds=maker.seconds, complaint=complaint)
