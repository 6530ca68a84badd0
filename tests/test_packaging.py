"""What an ordinary install ships, and what the project says of its version."""

import re
import tomllib

from helpers import ROOT

SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))


def test_every_package_is_listed():
    setup = SETTINGS["tool"]["setuptools"]
    found = {
        ".".join([package, *source.parent.relative_to(ROOT / folder).parts])
        for package, folder in setup["package-dir"].items()
        for source in (ROOT / folder).rglob("*.py")
    }
    assert found == set(setup["packages"])


def test_the_coq_library_is_shipped():
    folder = ROOT / "verify" / "coq"
    patterns = SETTINGS["tool"]["setuptools"]["package-data"]["piste.verify.coq"]
    shipped = {file for pattern in patterns for file in folder.glob(pattern)}
    assert shipped and shipped == set(folder.rglob("*.v"))


def test_the_citation_names_this_version():
    cited = re.findall(r"^version: (.*)", (ROOT / "CITATION.cff").read_text("utf-8"), re.M)
    assert cited == [SETTINGS["project"]["version"]]
