"""Typed access to a parsed JSON or TOML file from a stranger."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from piste.model import limits
from piste.model.errors import InputError, quote
from piste.model.numbers import exact


@dataclass(slots=True)  # a certificate has so many that freezing them would slow its check
class Field:
    """A value and the path that leads to it, which every complaint names.

    In a family, `read` gives the value of each text that stands for a number.
    """

    value: object
    path: str = ""
    read: Callable[[str, str, int], Fraction] | None = None

    @property
    def name(self) -> str:
        return f"The field {self.path}" if self.path else "The file"

    def wrong(self, expected: str) -> InputError:
        found = {dict: "an object", list: "a list", type(None): "null"}.get(type(self.value))
        return InputError(f"{self.name} must be {expected}, not {found or quote(self.value)}.")

    def mapping(self) -> dict[str, object]:
        if not isinstance(self.value, dict):
            raise self.wrong("an object with named fields")
        return self.value

    def __contains__(self, key: str) -> bool:
        return key in self.mapping()

    def __getitem__(self, key: str) -> "Field":
        fields = self.mapping()
        if key not in fields:
            raise InputError(f"{self.name} has no field {quote(key)}.")
        return Field(fields[key], f"{self.path}.{key}".lstrip("."), self.read)

    def raw_items(self, least: int, most: int) -> list[object]:
        if not isinstance(self.value, list):
            raise self.wrong("a list")
        if not least <= len(self.value) <= most:
            allowed = f"have {least}" if least == most else f"stay within {least} to {most}"
            raise InputError(f"{self.name} has {len(self.value)} entries; it must {allowed}.")
        return self.value

    def items(self, least: int, most: int) -> list["Field"]:
        path, read = self.path, self.read
        return [Field(v, f"{path}[{i}]", read) for i, v in enumerate(self.raw_items(least, most))]

    def text(self) -> str:
        if not isinstance(self.value, str):
            raise self.wrong("text")
        return self.value

    def flag(self) -> bool:
        if not isinstance(self.value, bool):
            raise self.wrong("true or false")
        return self.value

    def _whole(self) -> int | None:
        """Some writers spell every number as 3.0, which the parser keeps as text."""
        if type(self.value) is int:
            return self.value
        if isinstance(self.value, str) and re.fullmatch(r"[0-9]{1,19}\.0+", self.value):
            return int(self.value.partition(".")[0])
        return None

    def integer(self, least: int, most: int) -> int:
        if (value := self._whole()) is None or not least <= value <= most:
            raise self.wrong(f"a whole number from {least} to {most}")
        return value

    def number(self, digits: int = limits.DIGITS) -> Fraction:
        if self.value is None or isinstance(self.value, list | dict):
            raise self.wrong("a number")
        if self.read is not None and isinstance(self.value, str):
            return exact(self.read(self.value, self.name, digits), self.name, digits)
        return exact(self.value, self.name, digits)

    def expect_format(self, name: str) -> None:
        if self["format"].value != name:
            raise self["format"].wrong(repr(name))
        if self["version"]._whole() != 1:
            raise self["version"].wrong("1, the only version that this release reads")
