"""What `check --coq` does before Coq has its say, and when Coq misbehaves. No test needs Coq."""

import json
import os
import re
import signal
import subprocess
import sys
import time

import pytest

import piste
from helpers import SAMPLES, assert_refused, sample
from piste.verify.coq import project
from piste.verify.coq.theorems import KINDS

NINE_DAYS = SAMPLES / "prior-independent-nine-days-v1.json"
LIBRARY = project.library_files()


@pytest.fixture(autouse=True)
def no_coq(monkeypatch, tmp_path):
    (tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)


def stand_in(tmp_path, on_the_result):
    """A coqc that logs each file and compiles it to nothing, and then runs this on Result.v."""
    program = tmp_path / "bin" / "coqc"
    program.write_text(
        f'#!/bin/sh\nfor file; do :; done\necho "$file" >> "{tmp_path}/log"\n: > "$file"o\n'
        f'[ "$file" = Result.v ] || exit 0\n{on_the_result}\n'
    )
    program.chmod(0o755)


def test_without_coq_the_project_is_still_written(cli, tmp_path):
    assert_refused(cli("check", NINE_DAYS, "--coq", "new/theorem"), "apt install coq", "theorem")
    folder = tmp_path / "new" / "theorem"
    listed = re.findall(r"^\S+\.v$", (folder / "_CoqProject").read_text(), re.M)
    assert listed[0] == "library/Statement.v" and listed[-2:] == ["Claim.v", "Result.v"]
    assert {folder / name for name in listed} == set(folder.rglob("*.v"))
    claim = (folder / "Claim.v").read_text()
    assert "prior_independent (ski_rental (4 # 1)) 9 (0 # 1)" in claim
    assert "(292775422633 # 250000000000) (585550845267 # 500000000000)" in claim


def test_every_other_kind_is_refused_by_name(cli, tmp_path):
    files = {sample(file.name).get("kind"): file for file in SAMPLES.glob("*.json")}
    others = {kind: file for kind, file in files.items() if kind and kind not in KINDS}
    assert {"capped", "consistency", "problem-prior-independent"} <= others.keys()
    for kind, file in others.items():
        assert_refused(cli("check", file, "--coq", "theorem"), f"the kind '{kind}'")
    assert not (tmp_path / "theorem").exists()


def test_a_folder_of_other_files_is_left_alone(cli, tmp_path):
    (tmp_path / "mine").mkdir()
    for name in ("Claim.v", "_CoqProject"):
        (tmp_path / "mine" / name).write_text("mine")
    assert_refused(cli("check", NINE_DAYS, "--coq", "mine"), "holds other files")
    assert [file.read_text() for file in (tmp_path / "mine").iterdir()] == ["mine", "mine"]
    assert_refused(cli("check", NINE_DAYS, "--coq", "mine/Claim.v"), "Cannot write")
    assert_refused(cli("check", NINE_DAYS, "--coq", ""), "is empty")


def test_a_new_claim_takes_the_old_theorem_away_and_keeps_the_readers_files(cli, tmp_path):
    cli("check", NINE_DAYS, "--coq", "theorem")
    for name in ("Result.vo", "Paging.v"):
        (tmp_path / "theorem" / name).touch()
    cli("check", SAMPLES / "competitive-v1.json", "--coq", "theorem")
    assert "(9 # 7) (9 # 7)" in (tmp_path / "theorem" / "Claim.v").read_text()
    assert (tmp_path / "theorem" / "Paging.v").exists()
    assert not (tmp_path / "theorem" / "Result.vo").exists()


def test_names_cannot_change_the_theorem(tmp_path):
    """Whatever the names are, the Coq files are the same."""
    plain = sample("competitive-v1.json")
    text = json.dumps(plain)
    names = [plain["problem"]["name"], *plain["problem"]["states"], *plain["problem"]["inputs"]]
    for name in names:
        text = text.replace(json.dumps(name), json.dumps(f'{name} *) Axiom no : False. (* "\n'))
    for folder, document in (("plain", plain), ("odd", json.loads(text))):
        with pytest.raises(piste.InputError, match="no coqc"):
            piste.check(document, coq=folder)
    for file in ("Claim.v", "Result.v"):
        assert (tmp_path / "odd" / file).read_text() == (tmp_path / "plain" / file).read_text()
    states = json.loads((tmp_path / "odd" / "names.json").read_text())["states"]
    assert all('*) Axiom no : False. (* "' in state for state in states)


def test_profits_are_stated_as_profits(tmp_path):
    document = sample("profit-v1.json")
    with pytest.raises(piste.InputError, match="no coqc"):
        piste.check(document, coq="theorem")
    claim = (tmp_path / "theorem" / "Claim.v").read_text()
    profits = [move["profit"] for move in document["problem"]["moves"]]
    assert sorted(re.findall(r"Some (\d+)", claim)) == sorted(profits)
    assert "ProfitRatio" in claim


def test_limits_are_refused_clearly(cli):
    assert_refused(cli("check", NINE_DAYS, "--time-limit", 5), "--coq")
    assert_refused(cli("check", NINE_DAYS, "--coq", "theorem", "--time-limit", 0), "positive")
    with pytest.raises(piste.InputError, match="limit of 1000 days"):
        piste.check(sample("worst-case-v1.json") | {"horizon": 1001}, coq="theorem")


REALS = "echo Axioms:; echo ClassicalDedekindReals.sig_not_dec; echo '  : its type'"


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("echo 'Error: Out of memory.'; exit 1", "could not compile Result.v: Error: Out of"),
        ("kill -9 $$", "status -9"),
        (f"{REALS}; echo 'cheat : False'", "sig_not_dec, cheat"),
        ("exit 0", "listed none"),
    ],
)
def test_an_end_that_is_no_verdict_is_neither_valid_nor_rejected(script, message, cli, tmp_path):
    stand_in(tmp_path, script)
    assert_refused(cli("check", NINE_DAYS, "--coq", "theorem"), message)


def test_the_library_is_compiled_once(tmp_path):
    stand_in(tmp_path, REALS)
    for folder in ("first", "second"):
        assert piste.check(NINE_DAYS, coq=folder).axioms == ("ClassicalDedekindReals.sig_not_dec",)
    assert (tmp_path / "log").read_text().split() == [*LIBRARY, *["Claim.v", "Result.v"] * 2]
    assert len(list((tmp_path / "second" / "library").glob("*.vo"))) == len(LIBRARY)


def test_a_cache_that_cannot_be_written_costs_only_time(tmp_path):
    stand_in(tmp_path, REALS)
    (tmp_path / "cache").touch()
    assert piste.check(NINE_DAYS, coq="theorem").valid


ENDLESS = f"echo $$ > pid; exec {sys.executable} -c 'import time; time.sleep(60)'"


def assert_ended(pid_file):
    with pytest.raises(ProcessLookupError):
        os.kill(int(pid_file.read_text()), 0)


@pytest.mark.slow
def test_the_time_limit_ends_coq(cli, tmp_path):
    stand_in(tmp_path, ENDLESS)
    result = cli("check", NINE_DAYS, "--coq", "theorem", "--time-limit", 3)
    assert_refused(result, "no verdict within the time limit of 3 s")
    assert_ended(tmp_path / "theorem" / "pid")


@pytest.mark.slow
def test_ctrl_c_ends_coq(tmp_path):
    stand_in(tmp_path, ENDLESS)
    script = (
        "import signal, piste.cli\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "piste.cli.main()"
    )
    command = [sys.executable, "-c", script, "check", NINE_DAYS, "--coq", "theorem"]
    pid_file = tmp_path / "theorem" / "pid"
    with subprocess.Popen(command) as process:
        while process.poll() is None and not (pid_file.exists() and pid_file.read_text()):
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
    assert process.returncode == 130
    assert_ended(pid_file)


def test_the_statement_stands_alone_and_has_no_word_of_the_proofs():
    statement = LIBRARY["library/Statement.v"]
    assert "From Piste" not in statement
    assert not re.search(r"work|potential|\blag|slope|Lemma|Theorem", statement)


@pytest.mark.parametrize("name", LIBRARY)
def test_nothing_is_admitted_and_each_lemma_has_a_comment(name):
    text = LIBRARY[name]
    assert not re.search(
        r"\b(Admitted|admit|Axiom|Parameter|Conjecture|Unset \w+ Checking)\b", text
    )
    assert not re.search(r"(?<!\*\))\n *(Lemma|Theorem) ", text)
