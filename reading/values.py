"""Ids, numbers and yes/no, as people write them. Parsers raise ValueError with the rest of a sentence."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import Literal, TypeAlias

from learnroute.reading import limits
from learnroute.reading.grid import Cell

Mark: TypeAlias = Literal["point", "comma"]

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


def identity(name: str) -> str:
    """What two spellings of one name have in common."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def _grammar(point: str, group: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|\d+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_GRAMMARS: dict[Mark, re.Pattern[str]] = {"point": _grammar(".", ","), "comma": _grammar(",", ".")}


def _plain(value: str) -> str:
    return value if value.isascii() else unicodedata.normalize("NFKC", value).replace("−", "-").removesuffix("°")


def number(value: Cell, mark: Mark) -> float:
    """NaN for a blank."""
    if isinstance(value, str):
        if not value:
            return math.nan
        if not _GRAMMARS[mark].fullmatch(plain := _plain(value)):
            other = any(grammar.fullmatch(plain) for grammar in _GRAMMARS.values())
            raise ValueError(f"is not a number{f' with a decimal {mark}, like the others' if other else ''}.")
        value = float(re.sub("[ '’,]" if mark == "point" else "[ '’.]", "", plain).replace(",", "."))
    if abs(value) > 1e12:
        raise ValueError("is too large a number.")
    return value


def decimal_marks(values: Iterable[Cell]) -> tuple[Mark | None, str | None]:
    """The mark that these numbers show they use, or else one, like 1,234, that can be read either way."""
    doubtful = None
    for value in values:
        if isinstance(value, str) and not value.isdigit() and re.search("[.,]", plain := _plain(value)):
            marks = [mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(plain)]
            if len(marks) == 1:
                return marks[0], None
            doubtful = doubtful or (value if marks else None)
    return None, doubtful


def boolean(value: Cell) -> bool:
    word = identity(str(value)).removesuffix(".").removesuffix(".0")
    if word in ("true", "t", "yes", "y", "1", "x", "depot", "waar", "wahr", "vrai", "ja", "oui"):
        return True
    if word in ("", "false", "f", "no", "n", "0", "-", "onwaar", "falsch", "faux", "nee", "nein", "non"):
        return False
    raise ValueError("is neither true nor false.")
