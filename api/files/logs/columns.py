"""Which columns of a log hold its days, their dates, and whose they are."""

import re
from collections.abc import Collection, Sequence

from piste.files import cells
from piste.files.logs import body, values
from piste.files.table import Table
from piste.model.errors import InputError, quote

_CLOCK_TITLE = re.compile(r"hour|hh|^hr?$|time|minute|stunde|zeit|period|shift", re.IGNORECASE)
_ID_TITLE = re.compile(r"station|stn|site|id$|name", re.IGNORECASE)


def named(found: Table, name: str, flag: str) -> int:
    """A column by its title or by its position from 1."""
    if (index := found.find(name, remedy=f"give {flag} the number of one")) is not None:
        return index
    if name.isdecimal() and len(name) < 8 and 1 <= int(name) <= found.width:
        return int(name) - 1
    raise InputError(f"{flag} {quote(name)} is not in the table, which has {_listing(found)}.")


def only(found: Table, taken: Collection[int], scale: values.Scale) -> tuple[int, list[str]]:
    """The column of days, when the user names none; and a note if it had rivals."""

    def is_plain(cell: str) -> bool:
        return values.is_value(cell) or scale.explains(cell)

    if (good := found.find("good", remedy="give --column the number of one")) is not None:
        return good, []
    others = [index for index in range(found.width) if index not in taken]
    if len(others) == 1:
        return others[0], []
    # Remarks and an untitled index cannot be the days. A duration may be a time of day.
    texts = {index: set(found.column(index)) for index in others if found.title(index)}
    for test in (
        lambda cell: scale.threshold is None and _is_named_in_words(cell, scale),
        is_plain,
        lambda cell: body.kind(cell) == "measure",
        lambda cell: body.kind(cell) == "duration",
        lambda cell: cell.startswith(cells.UNSAVED),
    ):
        if likely := [index for index in texts if any(map(test, texts[index]))]:
            break
    if len(likely) != 1:
        raise InputError(f"Say with --column which one to read; the table has {_listing(found)}.")
    note = f"Column {found.listed(likely)} is read as the days; --column names another."
    return likely[0], [note] if len(texts) > 1 else []


def owner(found: Table, whens: Sequence[str], taken: Collection[int]) -> str | None:
    """A --where that would pick one of several series, if the table interleaves or stacks them."""
    if len(set(whens)) == len(whens):
        return None
    for index in range(found.width):
        title = found.title(index) or str(index + 1)
        if index in taken or _CLOCK_TITLE.search(title):
            continue
        texts = found.column(index)
        if not _ID_TITLE.search(title) and not texts[0][:1].isalpha():
            continue
        several_series = 1 < len(set(texts)) <= len(texts) / 2
        one_row_each = len(set(zip(texts, whens, strict=True))) == len(texts)
        if several_series and one_row_each:
            return f"{title}={texts[0]}"
    return None


def _is_named_in_words(cell: str, scale: values.Scale) -> bool:
    return scale.named(cell) is not None and not values.is_value(cell)


def _listing(found: Table) -> str:
    if not found.header:
        return f"no header, so its columns go by the numbers 1 to {found.width}"
    more = ", ..." if found.width > 12 else ""
    return "the columns " + ", ".join(map(quote, found.header[:12])) + more
