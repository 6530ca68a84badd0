"""From the options of `derive` and `sweep` to the members of the family that they ask about."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from piste.commands.general.contests import read_contest
from piste.files.problems import FamilySource, load_family
from piste.model.errors import InputError, quote
from piste.model.families.expressions import is_name
from piste.model.families.family import Family, Parameters, require_names
from piste.model.general.contest import Contest
from piste.model.general.problem import is_infinite


def read_over(over: object) -> dict[str, Any]:
    """A mapping from names to their values, or texts such as "w=1:4", as `--over` takes them."""
    texts = [over] if isinstance(over, str) else over
    if isinstance(over, Mapping):
        pairs = list(over.items())
    elif isinstance(texts, list | tuple) and all(isinstance(t, str) and "=" in t for t in texts):
        pairs = [(text.partition("=")[0].strip(), text.partition("=")[2]) for text in texts]
    else:
        given = texts[-1] if isinstance(texts, list) and texts else over
        raise InputError(f"--over needs a name and its values, as in w=1:4, not {quote(given)}.")
    names = [name for name, _ in pairs]
    for name in names:
        if not is_name(name):
            raise InputError(
                f"{quote(name)} cannot name a parameter; use a word such as w or size."
            )
        if names.count(name) > 1:
            raise InputError(f"--over gives the name {quote(name)} twice.")
    return dict(pairs)


@dataclass(frozen=True)
class Contests:
    """The same question about each member of a family. The benchmark may be a family too."""

    problem: Family
    benchmark: Family | None
    additive: bool
    deterministic: bool
    at_most: bool
    regret: bool

    @classmethod
    def read(
        cls,
        names: Collection[str],
        problem: FamilySource,
        benchmark: FamilySource | None,
        *flags: object,
    ) -> "Contests":
        online = load_family(problem)
        offline = None if benchmark is None else load_family(benchmark)
        require_names(names, filter(None, (online, offline)))
        return cls(online, offline, *map(bool, flags))

    def at(self, values: Parameters, horizon: float | None) -> Contest:
        problem = self.problem.member(values, horizon)
        offline = None if self.benchmark is None else self.benchmark.member(values, problem.horizon)
        at_most = self.at_most and not is_infinite(problem.horizon)
        flags = self.additive, self.deterministic, at_most
        return read_contest(problem, *flags, offline, self.regret)
