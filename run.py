#!/usr/bin/env python3
"""Run piste from a clone, setting up `.venv` first when it is missing or out of date.

python3 run.py solve -T 9 -B 4    any piste command
python3 run.py test [ARGS]        the quick tests, or with --all every test; ARGS go to pytest
python3 run.py mutate [PART]      mutation testing; see tests/mutate.py
"""

import os
import subprocess
import sys
import venv
from pathlib import Path
from typing import NamedTuple

if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit("piste needs Python 3.11 or later.")

import tomllib

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
FOLDERS = ("api", "model", "numeric", "symbolic", "verify")

# pip would compile thousands of files that piste never imports. Python compiles the rest on use.
PIP = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile"]
AS_LINKS = ["--no-deps", "--editable", ".", "--config-settings", "editable_mode=strict"]


class Step(NamedTuple):
    """One call of pip, which is needed again when its `state` changes."""

    name: str
    arguments: list[str]
    state: str

    @property
    def stamp(self) -> Path:
        return VENV / f"installed-{self.name}"

    def start(self) -> subprocess.Popen[bytes]:
        self.stamp.unlink(missing_ok=True)
        return subprocess.Popen([str(PYTHON), *PIP, *self.arguments], cwd=ROOT, stdout=sys.stderr)

    def is_done(self) -> bool:
        return self.stamp.exists() and self.stamp.read_text("utf-8") == self.state


def install(*extras: str) -> None:
    """Install the libraries and the clone side by side, each only if it is out of date.

    The clone is installed as links to its files, so a new or removed file needs a new install.
    """
    settings = (ROOT / "pyproject.toml").read_text("utf-8")
    project = tomllib.loads(settings)["project"]
    libraries = list(project["dependencies"])
    for extra in extras:
        libraries += project["optional-dependencies"][extra]
    paths = (path for name in FOLDERS for path in (ROOT / name).rglob("*"))
    files = sorted(str(path) for path in paths if path.suffix in (".py", ".v"))
    libraries_step = Step("-".join(["libraries", *extras]), libraries, repr(libraries))
    clone_step = Step("clone", AS_LINKS, repr([settings, files]))

    due = []
    if not libraries_step.is_done():
        due.append(libraries_step)
    if not (clone_step.is_done() and any((ROOT / "build").glob("__editable__*"))):
        due.append(clone_step)
    if not due:
        return

    print("Setting up .venv; the first time takes about half a minute.", file=sys.stderr)
    if not any(VENV.glob("*/pip*")):
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    installers = [step.start() for step in due]
    statuses = [installer.wait() for installer in installers]
    if any(statuses):
        sys.exit("pip could not install piste; its message is above.")
    for step in due:
        step.stamp.write_text(step.state, "utf-8")


def become_python(*arguments: str) -> int:
    """In place of this process, so that a signal to it leaves nothing running."""
    command = [str(PYTHON), *arguments]
    if os.name == "nt":  # there, `execv` would hand the terminal back at once
        return subprocess.call(command)
    os.execv(PYTHON, command)


def main(arguments: list[str]) -> int:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or every run would compile JAX's source anew
    if arguments[:1] == ["test"]:
        install("dev")
        os.chdir(ROOT)
        return become_python("-m", "pytest", "-n", "2", *arguments[1:])
    if arguments[:1] == ["mutate"]:
        install("dev", "mutation")
        return become_python(str(ROOT / "tests" / "mutate.py"), *arguments[1:])
    install()
    return become_python("-m", "piste", *arguments)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
