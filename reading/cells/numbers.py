"""Numbers and yes/no, as people write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal, TypeAlias

from learnroute.reading.grid import Cell, Shown
from learnroute.reading.values import identity

Mark: TypeAlias = Literal["point", "comma"]

NO_ROAD = ("inf", "+inf", "infinity", "∞", "null", "none", "nan", "n/a", "na", "#n/a", "x", "no road", "unreachable")
"""What a table of distances says where there is no road."""

LEVELS = {
    word: level
    for level, spellings in enumerate(
        (
            "low laag niedrig basse baja no false",
            "normal medium standard normaal mittel normale moyenne media yes true",
            "high hoog hoch haute alta",
            "urgent critical spoed dringend urgente",
        )
    )
    for word in spellings.split()
}
"""Priorities in words."""

POINT = re.compile(r"[(\[]?(-?\d+\.\d+)°?\s*[,; ]\s*(-?\d+\.\d+)°?[)\]]?|(-?\d+,\d+)\s*[,;]?\s(-?\d+,\d+)")


def _grammar(point: str, group: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|\d+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_GRAMMARS: dict[Mark, re.Pattern[str]] = {"point": _grammar(".", ","), "comma": _grammar(",", ".")}


def _plain(value: str) -> str:
    return value if value.isascii() else unicodedata.normalize("NFKC", value).replace("−", "-").removesuffix("°")


def number(value: Cell, mark: Mark) -> float:
    """NaN for a blank."""
    if isinstance(value, Shown):
        value = value.number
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


def is_number(value: Cell) -> bool:
    return type(value) is not str or any(grammar.fullmatch(_plain(value)) for grammar in _GRAMMARS.values())


def is_no_road(value: Cell, scale: float) -> bool:
    """Road servers and solvers write their largest integer, or a row of nines, for a pair that they cannot join."""
    written = str(value).lower()
    if len(written) < 5 and written[:1].isdigit():
        return False
    if written in NO_ROAD or written in ("2147483.647", "2147483,647"):
        return True
    if re.fullmatch(r"\d(\.\d+)?e\+?\d{1,3}", written):
        return float(written) >= 999_999_999
    whole = (
        re.sub(r"[ ,.']", "", written)
        if re.fullmatch(r"\d{1,3}([ ,.']\d{3}){2,}", written)
        else re.split("[.,]", written)[0]
    )
    return whole.isdecimal() and (
        float(whole) >= 999_999_999 or (set(whole) == {"9"} and float(whole) * scale >= 99_999)
    )


def point(value: Cell) -> tuple[str, str]:
    """The latitude and the longitude in one cell, as they are written."""
    if value == "":
        return "", ""
    if not (found := POINT.fullmatch(str(value))):
        raise ValueError("is not a latitude and a longitude. Write it as 51.05, 3.72.")
    return found[1] or found[3], found[2] or found[4]


def decimal_marks(values: Iterable[Cell]) -> tuple[Mark | None, str | None]:
    """The mark that these numbers show they use, or else one, like 1,234, that can be read either way."""
    doubtful = None
    for value in values:
        if type(value) is str and not value.isdigit() and re.search("[.,]", plain := _plain(value)):
            marks = [mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(plain)]
            if len(marks) == 1:
                return marks[0], None
            doubtful = doubtful or (value if marks else None)
    return None, doubtful


_FLAGS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "x", "depot", "waar", "wahr", "vrai", "ja", "j", "oui"), True),
    **dict.fromkeys(("si", "sí", "verdadero"), True),
    **dict.fromkeys(("", "false", "f", "no", "n", "0", "-", "onwaar", "falsch", "faux", "nee", "nein", "non"), False),
    "falso": False,
}


def _flag(value: Cell) -> bool | None:
    return _FLAGS.get(re.sub(r"\.0*$", "", identity(str(value))))


def is_boolean(value: Cell) -> bool:
    return _flag(value) is not None


def boolean(value: Cell) -> bool:
    if (flag := _flag(value)) is None:
        raise ValueError("is neither true nor false.")
    return flag
