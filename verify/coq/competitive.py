"""A certificate of a competitive ratio or a regret, as a theorem of library/Competitive.v."""

import math

from flint import fmpq

from piste.model.general.contest import Contest
from piste.model.general.problem import Problem
from piste.model.general.symmetry import Permutation, Symmetry
from piste.model.work import WorkBudget
from piste.verify.checker.competitive.reading import CompetitiveClaim
from piste.verify.coq.adversaries import write_adversary
from piste.verify.coq.policies import write_policy
from piste.verify.coq.strategies import Writer
from piste.verify.coq.terms import Check, Evidence, Theorem, bracketed, readable

_LAYOUT = """\
(** There is a matrix for each input. Its rows are the states before a move, its columns are the
    states after it, and its entries are the {noun}s. *)
"""


def theorem(
    claim: CompetitiveClaim, budget: WorkBudget, ends_early: bool = False, known_as: str = ""
) -> Theorem:
    """With `ends_early`, the policy is one for at most T days, though inputs have exactly T.

    `known_as` is a term of Statement.v for the problem, to stand in place of its matrices.
    """
    contest, evidence = claim.contest, Evidence()
    writer = Writer(claim, evidence, budget)
    policy = write_policy(writer, contest.at_most or ends_early)
    adversary, rank_scale = write_adversary(writer)
    symmetries = {k: _symmetry(evidence, symmetry) for symmetry, k in writer.symmetries.items()}
    fields = {
        "top": evidence.rational(contest.online.greatest_profit or fmpq(0)),
        "additive_constant": evidence.rational(claim.constant),
        "symmetry_list": evidence.table("permutations", symmetries),
        "the_policy": policy,
        "ends_early": str(ends_early).lower(),
        "the_adversary": adversary,
        "rank_scale": evidence.rational(rank_scale),
    }
    evidence.define("evidence", f"{{| {'; '.join(f'{k} := {v}' for k, v in fields.items())} |}}")

    definitions = _definition("the_problem", contest.online, known_as)
    names = {"states": contest.online.states, "inputs": contest.online.inputs}
    if contest.benchmark is not None:
        definitions += "\n" + _definition("the_benchmark", contest.offline)
        names["benchmark"] = contest.offline.states
    subject, lower, upper = _contest(contest), readable(claim.lower), readable(claim.upper)
    return Theorem(
        definitions,
        f"least_between\n    (achievable {subject})\n    {lower} {upper}",
        "Competitive",
        "competitive_bounds",
        str(evidence),
        [
            Check("symmetries_pass", f"check_renamings {subject} evidence", "the symmetries"),
            Check("policy_passes", f"check_upper {subject} evidence {upper}", "the upper bound"),
            Check("adversary_passes", f"check_lower {subject} evidence {lower}", "the lower bound"),
        ],
        {key: list(map(str, items)) for key, items in names.items()},
    )


def _contest(contest: Contest) -> str:
    horizon = contest.problem.horizon
    lengths = f"{'AtMost' if contest.at_most else 'Exactly'} {horizon}"
    goal = "Regret" if contest.regret else f"Ratio {'Additive' if contest.additive else 'Strict'}"
    offline = "the_problem" if contest.benchmark is None else "the_benchmark"
    return (
        f"{{| online := the_problem; offline := {offline};\n"
        f"                   lengths := {'AnyLength' if horizon == math.inf else lengths}; "
        f"play := {'Deterministic' if contest.deterministic else 'Randomised'}; "
        f"goal := {contest.problem.noun.title()}{goal} |}}"
    )


def _definition(name: str, problem: Problem, known_as: str = "") -> str:
    if known_as:
        return f"Definition {name} : problem := {known_as}.\n"

    def entry(cost: fmpq | None) -> str:
        if cost is None:
            return "None"
        amount = problem.in_own_terms(cost)
        return f"Some {amount if amount.q == 1 else readable(amount)}"

    def matrix(letter: int) -> str:
        states = range(len(problem.states))
        rows = (bracketed(entry(row[letter].get(to)) for to in states) for row in problem.moves)
        return f"  (* input {letter} *)\n  [" + ";\n   ".join(rows) + "]"

    matrices = ";\n".join(map(matrix, range(len(problem.inputs))))
    return (
        _LAYOUT.format(noun=problem.noun)
        + f"Definition {name} : problem := {{| start := {problem.origin}; matrices := [\n"
        + f"{matrices}\n]%Q |}}.\n"
    )


def _symmetry(evidence: Evidence, symmetry: Symmetry) -> str:
    parts = " ".join(_permutation(evidence, part) for part in symmetry)
    return evidence.shared("symmetry", f"Build_permutations {parts}")


def _permutation(evidence: Evidence, new_names: Permutation) -> str:
    old_names = sorted(range(len(new_names)), key=new_names.__getitem__)
    lists = (evidence.sequence("N", map(evidence.index, names)) for names in (new_names, old_names))
    return evidence.shared("renaming", "Build_permutation (listed {}) (listed {})".format(*lists))
