"""The manual's examples run, and its lists are complete.

A block with a file name after its language is written to that file, and compiled if it is in
Coq. `console` and `pycon` blocks run in order; `...` matches anything. Decimals must agree to 0.1%,
since strategies that are optimal to 1e-9 can differ by that much from one processor to the next.

The line `<!-- slow -->` keeps the block right below it for `--all`, and `<!-- slow from here -->`
keeps the rest of its page.
"""

import doctest
import re
import shlex
import shutil
import subprocess

import pytest
import typer

import piste
from helpers import ROOT, SAMPLES, sample
from piste.cli import app
from piste.model import limits
from piste.verify.coq.theorems import KINDS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TEXT = {page: page.read_text("utf-8") for page in PAGES}
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.M | re.S)
SLOW = re.compile(r"^<!-- slow -->\n+```.*?^```|^<!-- slow from here -->.*", re.M | re.S)
DECIMAL = r"(\d+\.\d+(?:e-\d+)?)"


def matches(expected, found):
    parts = [re.split(DECIMAL, part) for part in expected.strip().split("...")]
    pattern = ".*?".join(DECIMAL.join(map(re.escape, part[::2])) for part in parts)
    match = re.fullmatch(pattern, found.strip(), re.S)
    numbers = [float(number) for part in parts for number in part[1::2]]
    return bool(match) and list(map(float, match.groups())) == pytest.approx(numbers, 1e-3, 1e-9)


class Checker(doctest.OutputChecker):
    def check_output(self, want, got, optionflags):
        return matches(want, got)


def test_the_comparison_can_fail():
    assert matches("a ... 1.171102", "a b\nc 1.17110169")
    assert not matches("1.173", "1.17110169") and not matches("4/3", "4/5")


def runs(name, text):
    """A page's quick examples, which must not lean on the slow ones; and then all of them."""
    quick = SLOW.sub("", text)
    if re.search("```(console|pycon)", quick):
        yield pytest.param(name, quick, id=name)
    if quick != text:
        yield pytest.param(name, text, id=f"{name}, whole", marks=pytest.mark.slow)


def test_slow_examples_are_kept_for_a_run_of_their_own():
    first, second, third = (f"```pycon\n{number}\n```\n" for number in (1, 2, 3))

    def blocks(text):
        return [
            ([int(body) for *_, body in BLOCK.findall(run.values[1])], bool(run.marks))
            for run in runs("page", text)
        ]

    whole = [1, 2, 3], True
    assert blocks(first + second) == [([1, 2], False)]
    assert blocks(f"{first}<!-- slow -->\n{second}{third}") == [([1, 3], False), whole]
    assert blocks(f"{first}<!-- slow from here -->\n{second}{third}") == [([1], False), whole]
    assert blocks(f"<!-- slow from here -->\n{first}{second}{third}") == [whole]


@pytest.mark.parametrize(("name", "text"), [run for p in PAGES for run in runs(p.name, TEXT[p])])
def test_examples(name, text, cli, tmp_path, monkeypatch, request):
    if re.search(r"^\$ .* --coq ", text, re.M):
        request.getfixturevalue("coq")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    names = {"__name__": "__main__"}
    for language, file, body in BLOCK.findall(text):
        if file:
            (tmp_path / file).write_text(body)
            if language == "coq":
                folder, source = file.split("/")
                subprocess.run(["coqc", "-Q", ".", "Piste", source], cwd=folder, check=True)
        elif language == "console":
            for example in re.split(r"^\$ (?:piste|python3 run.py) ", body, flags=re.M)[1:]:
                command, _, expected = example.partition("\n")
                result = cli(*shlex.split(command))
                output = result.stderr + result.stdout
                assert matches(expected, output), output
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(body, names, name, None, 0)
            assert doctest.DocTestRunner(Checker()).run(test, clear_globs=False).failed == 0
            names = test.globs


def test_links_lead_somewhere():
    for page, text in TEXT.items():
        for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
            target = (page.parent / path).resolve() if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                titles = re.findall("^#+ (.*)", target.read_text("utf-8").lower(), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", t).replace(" ", "-") for t in titles]


def test_every_limit_is_listed_with_its_value():
    rows = re.findall(r"\| (\S+) \| `(\w+)` \|", TEXT[ROOT / "docs" / "limits.md"])
    listed = {name: float(value.replace(",", "")) for value, name in rows}
    assert listed == {name: value for name, value in vars(limits).items() if name.isupper()}


def test_each_kind_of_certificate_is_listed_as_checked_by_coq_or_as_refused():
    rows = re.findall(r"^\| (`.*) \| (`.*) \|$", TEXT[ROOT / "docs" / "coq.md"], re.M)
    columns = map("".join, zip(*rows, strict=True))
    checked, refused = (set(re.findall("`(.*?)`", column)) for column in columns)
    stored = {sample(file.name).get("kind") for file in SAMPLES.glob("*.json")} - {None}
    assert checked == KINDS.keys() and refused == stored - checked


def test_every_public_name_and_flag_is_documented():
    api, manual = TEXT[ROOT / "docs" / "api.md"], "".join(TEXT.values())
    assert [name for name in piste.__all__ if not re.search(f"`{name}[`(]", api)] == []
    for name, command in typer.main.get_command(app).commands.items():
        flags = [flag for option in command.params for flag in option.opts if flag[0] == "-"]
        assert [word for word in (f"`{name}`", *flags) if word not in manual] == []
