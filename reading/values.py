"""Ids and text, as they are stored and written back. Parsers raise ValueError with the rest of a sentence."""

import re
import unicodedata
from decimal import Decimal

from learnroute.reading import limits
from learnroute.reading.grid import Cell

NONE = "none"
"""Says that a demand or capacity is left out on purpose, where a blank would be an oversight."""

FORMULA = re.compile(r"'*[=+\-@]")
"""Text that a spreadsheet would run. We write it behind an apostrophe, and take that off again when reading."""

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u2060\ud800-\udfff]")
_SHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")


def text(value: Cell) -> str | None:
    plain = " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", str(value))).split())
    return (plain[1:] if plain.startswith("'") and FORMULA.match(plain) else plain) or None


def identifier(value: Cell) -> str | None:
    """An id stays text, except that a spreadsheet's 12.0 is 12."""
    if type(value) is str and value.isascii() and value.isalnum() and len(value) <= limits.ID_LENGTH:
        return value
    name = text(value)
    if name is None:
        return None
    if len(name) > limits.ID_LENGTH:
        raise ValueError(f"is longer than {limits.ID_LENGTH} characters.")
    if _SHEET_ERROR.fullmatch(name):
        raise ValueError("is a spreadsheet error.")
    if found := re.fullmatch(r"\d([.,]\d+)?[eE]\+(\d\d?)", name):
        if int(found[2]) > 10:
            raise ValueError("is an id whose digits a spreadsheet has cut off. Format the column as text.")
        name = f"{Decimal(name.replace(',', '.')):f}"
    return re.sub(r"^(\d+)[.,]00?$|^(\d+)\.0{4,}$", r"\1\2", name)


def listed(value: Cell) -> str | None:
    """Labels that are separated by semicolons or commas, in lower case and sorted."""
    items = {item.casefold() for part in re.split("[;,|]", text(value) or "") if (item := identifier(part))}
    return "; ".join(sorted(items - {"-", NONE})) or None


def identity(name: str) -> str:
    """What two spellings of one name have in common."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())
