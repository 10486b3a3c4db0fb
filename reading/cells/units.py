"""Units of load, length and time, as headers and cells spell them."""

import re

from learnroute.domain.measures import UNITS
from learnroute.reading.cells.words import fold, words
from learnroute.reading.grid import Cell


def _spelled(**spellings: str) -> dict[str, str]:
    return {word: unit for unit, others in spellings.items() for word in (unit, *others.split())}


LOADS = _spelled(
    kg="kgs kilo kilos kilogram kilograms kilogramm kilogrammes kilogramos",
    g="gr gram grams gramm grammes gramos",
    t="to ton tons tonne tonnes tonnen toneladas mt tonnage",
    lb="lbs pound pounds",
    m3="cbm cum kubikmeter kuub",
    l="ltr ltrs liter liters litre litres litros",
    ft3="cuft cft",
    gallons="gal gallon",
    pallets="pallet plt plts paletten palette palettes palets pales",
    crates="crate kratten krat kisten caisses",
    boxes="box dozen doos kartons cartons carton cajas cases",
    parcels="parcel packages colli colis pakketten pakete bultos paquetes",
    cages="cage rollcages rolcontainers rollcontainer",
    bags="bag zakken sacke sacs sacos",
    pieces="piece pcs pc ea each stuks stuck stk piezas",
)
_MEASURES = _spelled(weight="wt mass gewicht poids peso", volume="vol cube volumen inhoud")

KM = (
    dict.fromkeys(("km", "kms", "kilometres", "kilometers", "kilometer"), 1.0)
    | dict.fromkeys(("m", "meter", "meters", "metres", "metros"), 1e-3)
    | dict.fromkeys(("mi", "mile", "miles"), 1.609344)
)
MINUTES = (
    dict.fromkeys(("min", "mins", "minutes", "minuten", "minutos", "hhmm", "hmm", "hhmmss"), 1.0)
    | dict.fromkeys(("s", "sec", "secs", "seconds", "seconden", "sekunden", "secondes", "segundos"), 1 / 60)
    | dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "u", "uur", "std", "stunden", "heures", "horas"), 60.0)
)

_SUFFIXED = re.compile(r"([\d.,' ]*\d) ?([^\W\d]\D*3?)")


def load_unit(text: Cell) -> str | None:
    """The unit, or else the measure, that a cell names."""
    word = "".join(words(text))
    return LOADS.get(word) or _MEASURES.get(word)


def load_unit_in(header: str) -> str | None:
    """The unit that a header states: rather one that can be converted than a thing counted, or else a measure."""
    parts = words(re.sub(r"\bcu\.? ?ft\b|cubic f\w+", "ft3", re.sub(r"cubic met\w+", "m3", header, flags=re.I)))
    stated = [LOADS[word] for word in reversed(parts) if word in LOADS and (word != "to" or word == parts[-1])]
    measured = [
        unit for word in parts for name, unit in _MEASURES.items() if word == name or (name[4:] and word.endswith(name))
    ]
    return next(iter([*filter(UNITS.__contains__, stated), *stated, *measured]), None)


def split_suffix(value: Cell) -> tuple[Cell, str]:
    """The number and the unit of "1.2 t"."""
    if type(value) is not str or (value[-1:].isdigit() and not value[-2:-1].isalpha()):
        return value, ""
    found = _SUFFIXED.fullmatch(fold(value))
    return (found[1], "".join(words(found[2]))) if found else (value, "")
