"""Which of our fields a header names."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

from learnroute.domain.errors import InputError
from learnroute.reading import values
from learnroute.reading.cells import dates, numbers, times, units
from learnroute.reading.cells.words import fold, words
from learnroute.reading.columns import FIELDS, LOADS, Holds
from learnroute.reading.grid import Cell, Column
from learnroute.reading.options import ReadOptions

HEADER_ROWS = 50
"""The header must be among this many rows."""

GIVEN, OWN, LOOSE = -1, 0, 1000
"""Ranks: of a header that the user named with --column, of our own name, and of the first loose name."""

_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
_NUMBERED = re.compile(r"(\D*?)\s*(\d{1,3})(?:st|nd|rd|th|e|er)?(\D*)")
_PARTICLES = {"of", "the", "de", "du", "d", "del", "la"}
_SAMPLE = 20


def squash(header: object) -> str:
    """What the spellings of a header have in common."""
    parts = words(header)
    return "".join(part for at, part in enumerate(parts) if not (part in _PARTICLES and 0 < at < len(parts) - 1))


def unit_of(header: object) -> str:
    """The unit in a header such as "Distance (m)"."""
    found = _BRACKETED.search(str(header)[:200])
    return found[1] if found else ""


def numbered(header: object) -> tuple[str, int] | None:
    """The noun and the number of "Stop 3" or "3rd stop"."""
    found = _NUMBERED.fullmatch(" ".join(words(header)))
    return (" ".join(f"{found[1]} {found[3]}".split()).removesuffix(" no"), int(found[2])) if found else None


@dataclass(frozen=True)
class Head:
    """A column's header, and the field that it names, if any."""

    title: str
    field: str | None = None
    rank: int = OWN
    unit: str = ""
    """As a row of units under the header gives it."""
    is_made: bool = False
    """The file has no such header: the title says where the cells came from."""

    def __str__(self) -> str:
        return self.title if self.is_made else f'"{self.title}"'


def named_load(header: str) -> tuple[str, str] | None:
    """The load and the kind of "demand_frozen" or "Capacity (m3)". "pickup_date" is no load."""
    first, *rest = words(header) or [""]
    if first not in LOADS or not rest:
        return None
    if unit := units.load_unit(" ".join(rest)):
        return first, unit
    is_ours = re.fullmatch(r"\w+_\w+", header) and not any(word in _KNOWN for word in rest)
    return (first, header.partition("_")[2].lower()) if is_ours else None


def kind_of_load(head: Head) -> str | None:
    """The unit, the measure or the name that a load's header states."""
    named = named_load(head.title)
    return named[1] if named else units.load_unit_in(f"{head.title} {head.unit}")


def _index() -> dict[str, dict[str, int]]:
    known: dict[str, dict[str, int]] = defaultdict(dict)
    for name, field in FIELDS.items():
        firm, loose = ("", f"{name},") if field.is_common else (f"{name},{field.names}", "")
        for first, aliases in ((OWN, firm), (LOOSE, loose + field.loosely)):
            for rank, alias in enumerate(filter(None, aliases.split(",")), first):
                for spelling in (squash(alias), "".join(words(alias))):
                    known[spelling].setdefault(name, rank)
    return dict(known)


_KNOWN = _index()
_WINDOW_PARTS = {name: name for name in ("window", "window_start", "window_end")} | {
    "from": "window_start",
    "to": "window_end",
}
_UNITS_OF: dict[Holds, Collection[str]] = {
    Holds.LOAD: units.LOADS,
    Holds.LENGTH: units.KM,
    Holds.DURATION: units.MINUTES,
}


@lru_cache(maxsize=4096)
def meanings(header: str) -> dict[str, int]:
    """The fields that a header can name, each with its rank among that field's names."""
    if found := _KNOWN.get(squash(header)) or _KNOWN.get(squash(_BRACKETED.sub("", header))):
        return found
    if load := named_load(header):
        return {load[0]: OWN + 1 if units.load_unit(load[1]) else LOOSE}
    if (series := numbered(header)) and series[1] in (1, 2):  # "Window 1", "From 2"
        fields = (_WINDOW_PARTS.get(name) for name in _KNOWN.get(squash(series[0]), ()))
        if windows := {name + "_2" * (series[1] - 1): LOOSE for name in fields if name}:
            return windows
    *noun, unit = words(header) or [""]
    stem = _KNOWN.get(squash(" ".join(noun).removesuffix(" in").removesuffix(" en")), {})
    # Behind its plain name, but as telling: "Weight kg" beside "Volume m3" raises a question.
    return {name: max(rank, OWN + 1) for name, rank in stem.items() if unit in _UNITS_OF.get(FIELDS[name].holds, ())}


class Names:
    """Recognises headers, the user's `--column` and `--ignore-columns` first."""

    def __init__(self, options: ReadOptions) -> None:
        for ours in options.columns:
            if ours not in FIELDS:
                raise InputError(f'--column {ours}=…: we have no column "{ours}". Ours are {", ".join(FIELDS)}.')
        self._given = {squash(theirs): ours for ours, theirs in options.columns.items()}
        listed = [part for entry in options.ignore_columns for part in (entry, *entry.split(","))]
        self._ignored = {squash(title) or title for title in listed} - self._given.keys() - {""}

    def is_ignored(self, title: str) -> bool:
        return (squash(title) or title) in self._ignored

    def _meanings(self, title: str) -> dict[str, int]:
        given = self._given and (self._given.get(squash(title)) or self._given.get(squash(_BRACKETED.sub("", title))))
        return {given: GIVEN} if given else meanings(title)

    def head(self, header: Cell, cells: Column) -> Head:
        """Where a header can mean several things, as "Day" and "Time" can, the cells decide."""
        title = str(header)
        options = self._meanings(title[:200]) if title else {}
        if len(options) > 1 or min(options.values(), default=OWN) >= LOOSE:
            fitting = {name: rank for name, rank in options.items() if fits(name, cells)}
            options = fitting or {name: rank for name, rank in options.items() if rank < LOOSE}
        name = min(options, key=options.__getitem__, default=None)
        return Head(title, name, options[name]) if name else Head(title)

    def count(self, row: Iterable[object], below: float = math.inf) -> int:
        """How many fields a row names, at a rank `below` this. Words that may well be a stop's name do not count."""
        named = set()
        for title in (str(header)[:200] for header in row if header != ""):
            noun = numbered(title)
            options = self._meanings(title) or (meanings(noun[0]) if noun and len(noun[0]) > 2 else {})
            if options and min(options.values()) < (below if len(title) > 3 else min(below, LOOSE)):
                named.add(min(options, key=options.__getitem__))
        named.discard("place")
        return 0 if named == {"depot"} else len(named)


def fits(name: str, cells: Column) -> bool:
    """Whether at least half of the first distinct cells are what the field holds."""
    sample = list(islice(filter(lambda value: value != "", cells.values), _SAMPLE))
    test = _TESTS.get(FIELDS[name].holds)
    return test is None or 2 * sum(map(test, sample)) >= len(sample)


def _is_quantity(value: Cell) -> bool:
    return numbers.is_number(units.split_suffix(value)[0]) or str(value).lower() in (values.NONE, *numbers.NO_ROAD)


_TESTS: dict[Holds, Callable[[Cell], bool]] = {
    Holds.LEVEL: lambda value: numbers.is_number(value) or fold(value) in numbers.LEVELS,
    Holds.FLAG: numbers.is_boolean,
    Holds.DATE: lambda value: bool(dates.readings(value)),
    Holds.WEEKDAY: dates.is_weekday,
    Holds.TIME: times.is_time,
    Holds.SPAN: times.is_span,
    Holds.POINT: lambda value: bool(numbers.POINT.fullmatch(str(value))),
    Holds.UNIT: lambda value: bool(units.load_unit(value)),
    Holds.DURATION: lambda value: _is_quantity(value) or times.is_time(value),
    **dict.fromkeys((Holds.RANK, Holds.NUMBER, Holds.COUNT, Holds.LOAD, Holds.LENGTH, Holds.DEGREES), _is_quantity),
}
