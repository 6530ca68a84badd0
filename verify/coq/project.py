"""The files of a Coq project: the library, the claim, and its proof."""

import json
import re
from graphlib import TopologicalSorter
from pathlib import Path

from piste.model.errors import InputError, quote
from piste.verify.coq.terms import Theorem

LIBRARY = Path(__file__).parent / "library"

CLAIM, RESULT = "Claim.v", "Result.v"

LOAD_PATH = ("-Q", ".", "Piste")
"""The flags by which coqc, run in the project's folder, finds its files."""

_SETTINGS = "_CoqProject"
_MARK = "# Written by piste.\n"

_README = """\
This is a Coq project with one theorem, written by `piste check --coq`.

To know what the theorem says, read library/Statement.v and Claim.v. They number the states and
inputs from 0, in the order of names.json. Result.v proves the claim, and prints the axioms used.
You need not trust that file or the rest of the library, since Coq checks them.

To check it all again from the sources, without piste:

    coq_makefile -f _CoqProject -o Makefile
    make clean
    make
"""


def library_files() -> dict[str, str]:
    """The text of each, by its path in a project. Each comes after those that it needs."""
    sources = {path.stem: path.read_text("utf-8") for path in sorted(LIBRARY.glob("*.v"))}
    needs = {
        name: " ".join(re.findall(r"^From Piste Require \w+ (.*)\.$", text, re.M)).split()
        for name, text in sources.items()
    }
    return {f"library/{name}.v": sources[name] for name in TopologicalSorter(needs).static_order()}


def claim_file(theorem: Theorem) -> str:
    parts = (
        "(** The claim, in the words of library/Statement.v. *)\n",
        "From Piste Require Export Statement.\n",
        theorem.definitions,
        f"Definition claim : Prop :=\n  {theorem.claim}.\n",
    )
    return "\n".join(filter(None, parts))


def result_file(theorem: Theorem) -> str:
    lemmas = [
        f"(** Coq's kernel computes the check of {check.subject}. *)\n"
        f"Lemma {check.name} :\n  {check.term} = true.\n"
        "Proof. vm_cast_no_check (eq_refl true). Qed.\n"
        for check in theorem.checks
    ]
    passed = " ".join(check.name for check in theorem.checks)
    parts = (
        "(** The certificate, and the proof of the claim. The theorem is at the end. *)\n",
        f"From Piste Require Import Claim {theorem.module}.\n",
        theorem.evidence + "\n",
        *lemmas,
        f"Theorem result : Claim.claim.\nProof. exact ({theorem.rule} {passed}). Qed.\n",
        "Print Assumptions result.\n",
    )
    return "\n".join(parts)


def write(folder: Path, theorem: Theorem, subject: str) -> None:
    """Into a folder that is new or empty, or over a project that piste wrote."""
    _require_ours(folder)
    files = library_files() | {CLAIM: claim_file(theorem), RESULT: result_file(theorem)}
    settings = _MARK + "\n".join([" ".join(LOAD_PATH), *files]) + "\n"
    names = json.dumps({"subject": subject, **theorem.names}, indent=1) + "\n"
    (folder / "library").mkdir(parents=True, exist_ok=True)
    (folder / _SETTINGS).write_text(settings, "utf-8")
    for name in files:  # or an old theorem would outlive its claim
        (folder / name).with_suffix(".vo").unlink(missing_ok=True)
    for name, text in (files | {"names.json": names, "README.txt": _README}).items():
        (folder / name).write_text(text, "utf-8")


def _require_ours(folder: Path) -> None:
    if not folder.exists() or not any(folder.iterdir()):
        return
    settings = folder / _SETTINGS
    if not (settings.is_file() and settings.read_bytes().startswith(_MARK.encode())):
        raise InputError(
            f"The folder {quote(folder)} holds other files; give a new or empty one for the Coq "
            "project."
        )
