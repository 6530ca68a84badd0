"""From a certificate to Coq's verdict on it."""

import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from piste.model import progress
from piste.model.document import Field
from piste.model.errors import InputError, one_line, quote
from piste.model.numbers import to_fraction
from piste.model.results import Verdict
from piste.model.work import WorkBudget
from piste.verify.coq import project
from piste.verify.coq.compiler import Compiler, Outcome
from piste.verify.coq.terms import Check, Theorem
from piste.verify.coq.theorems import KINDS, kind_of

AXIOMS_OF_THE_REALS = {
    "ClassicalDedekindReals.sig_forall_dec",
    "ClassicalDedekindReals.sig_not_dec",
    "FunctionalExtensionality.functional_extensionality_dep",
}
"""Coq's standard library builds the real numbers on these."""

_CHECK_FAILED = re.compile(r'has type\s+"true = true"\s+while\s+it\s+is\s+expected')
"""Coq's words when a check computes to false."""


@dataclass(frozen=True, repr=False, kw_only=True)
class CoqVerdict(Verdict):
    """Coq's verdict on the `theorem` of the project in `folder`, and the `axioms` of its proof."""

    folder: str
    theorem: str
    axioms: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        coq = {"folder": self.folder, "theorem": self.theorem, "axioms": list(self.axioms)}
        return super().to_json() | {"coq": coq}

    def __str__(self) -> str:
        if not self.valid:
            return super().__str__()
        lines = (
            super().__str__(),
            f"Coq proved this theorem, in {one_line(Path(self.folder, project.RESULT))}:",
            f"  {self.theorem}",
            "It rests on these axioms of Coq's real numbers:",
            *(f"  {axiom}" for axiom in self.axioms),
            f"Its words are defined in library/Statement.v and {project.CLAIM} there.",
        )
        return "\n".join(lines)


def check(document: object, folder: Path, seconds: float) -> CoqVerdict:
    """Write the project and compile it. No rule of the Python checker has a say."""
    budget = WorkBudget(
        seconds=seconds,
        complaint=f"Coq reached no verdict within the time limit of {seconds:g} s.",
    )
    root = Field(document)
    kind = kind_of(root)
    claim = KINDS[kind].read(root)
    progress.report("Writing the Coq project")
    theorem = KINDS[kind].theorem(claim, budget)
    project.write(folder, theorem, claim.subject)
    if (program := shutil.which("coqc")) is None:
        raise InputError(
            f"The Coq project is in {quote(folder)}, but there is no coqc to check it. Install "
            "Coq, with `apt install coq` or `opam install coq.8.16.1`, and run this again."
        )
    compiler = Compiler(program, folder, budget)
    compiler.provide_library()
    compiler.require(project.CLAIM, lambda _: progress.report("Coq is reading the claim"))
    reason, axioms = _decide(compiler, theorem)
    return CoqVerdict(
        reason is None,
        kind,
        claim.subject,
        to_fraction(claim.lower),
        to_fraction(claim.upper),
        reason,
        getattr(claim, "scope", None),
        getattr(claim, "quantity", Verdict.quantity),
        folder=str(folder),
        theorem=theorem.claim,
        axioms=axioms,
    )


def _decide(compiler: Compiler, theorem: Theorem) -> tuple[str | None, tuple[str, ...]]:
    """Why Coq rejects the theorem, or else None and the axioms of its proof."""
    text = project.result_file(theorem)
    starts = [(text.index(f"Lemma {check.name} "), check) for check in theorem.checks]

    def check_at(done: int) -> Check | None:
        return next((check for start, check in reversed(starts) if start < done), None)

    def report(done: int) -> None:
        if (check := check_at(done)) is None:
            progress.report("Coq is reading the certificate", done, len(text))
        else:
            progress.report(f"Coq is checking {check.subject}")

    outcome = compiler.run(project.RESULT, report)
    if outcome.status == 0:
        return None, _axioms(outcome)
    failed = check_at(outcome.done)
    if failed is None or not _CHECK_FAILED.search(outcome.output):
        raise outcome.failure(project.RESULT)
    return f"Coq finds that the check of {failed.subject} fails.", ()


def _axioms(outcome: Outcome) -> tuple[str, ...]:
    """`Print Assumptions` begins a line with each name, and indents what follows."""
    _, heading, listed = outcome.output.partition("Axioms:\n")
    axioms = tuple(sorted(re.findall(r"^\S+", listed, re.M)))
    if not heading or not set(axioms) <= AXIOMS_OF_THE_REALS:
        raise InputError(
            "Coq did not confirm that the proof assumes only the axioms of the real numbers; it "
            f"listed {', '.join(axioms) or 'none'}."
        )
    return axioms
