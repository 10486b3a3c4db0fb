"""Routes laid out for people, unfolded to a row per visit: a route per row, per column or in one cell."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from learnroute.domain.arrays import IntArray
from learnroute.domain.errors import InputError
from learnroute.domain.wording import quoted
from learnroute.reading import limits
from learnroute.reading.cells import numbers, times
from learnroute.reading.cells.labels import names_a_day
from learnroute.reading.cells.words import fold, words
from learnroute.reading.columns import CARRYING, NAMING, VEHICLE_TYPES
from learnroute.reading.grid import Cell, Column
from learnroute.reading.headers import GIVEN, LOOSE, Head, Names, meanings, numbered
from learnroute.reading.layout.headed import Headed
from learnroute.reading.layout.sheets import Calendar
from learnroute.reading.options import ReadOptions

_OF_THE_ROUTE = ("date", "weekday", *CARRYING, "status", "cancelled")
_OF_A_FLEET = ("capacity", "vehicles", "shift", "shift_start", "shift_end")
_ARROW = re.compile(r"\s*(?:[-–—=]*>+|[→⇒➔➜➡»])\s*")
_LISTS = [re.compile(gap) for gap in (r"\s*\n\s*", r"\s*;\s*", r"\s*\|\s*", r"\s*,\s*", r"\s+[-–/]\s+")]


def unfold(table: Headed, names: Names, options: ReadOptions, calendar: Calendar) -> Headed:
    if options.kind not in (None, "routes", "orders") or not len(table.body):
        return table
    table = _days_across(table, calendar) or table
    if table.find("capacity", "vehicles", "x", "lat"):
        return table
    return (
        _stops_across(table, names)
        or _stops_in_a_cell(table, options.layout)
        or _vehicles_across(table, options)
        or table
    )


def _days_across(table: Headed, calendar: Calendar) -> Headed | None:
    """A column per day, which holds each customer's quantity or each vehicle's stops."""
    days = [at for at, head in enumerate(table.heads) if not head.field and names_a_day(head.title)]
    if len(days) < 2 or table.find("date", "weekday", "x", "lat", *_OF_A_FLEET):
        return None
    cells = Column.stacked([table[at] for at in days])
    ordered = bool(table.find(*NAMING))
    if ordered != _is_numeric(cells) if ordered else not table.find(*CARRYING):
        return None
    labels = [table.heads[at].title for at in days]
    if ordered and not calendar.can_date(labels):  # a customer list with its usual days
        return None
    dated = {Head("the headers", "date", is_made=True): list(map(str, calendar.days(labels, table)))}
    head = Head(_span(table, days), "demand" if ordered else "stop", LOOSE, is_made=True)
    table = _melted(table, {head: days}, dated, how="a column per day", whole_rows=ordered)
    return table.take(table[table.find("demand")[0]].where(lambda value: value != "0")) if ordered else table


def _stops_across(table: Headed, names: Names) -> Headed | None:
    """A route per row, under "Stop 1", "Stop 2" and so on, or under one header that spans them."""
    families: dict[str, dict[int, int]] = defaultdict(dict)
    for at, head in enumerate(table.heads):
        if head.rank != GIVEN and not names.is_ignored(head.title) and (found := numbered(head.title)):
            families[found[0]][found[1]] = at
    families = {noun: dict(sorted(family.items())) for noun, family in families.items() if len(family) > 1}
    members = {at for family in families.values() for at in family.values()}
    others = set(table.find(*NAMING)) - members - set(table.find("id"))
    carried = bool(table.find(*CARRYING))

    def merit(noun: str) -> int:
        fields = meanings(noun).keys()
        return 2 if fields & {"stop", "customer"} else int(carried and fields <= {"place", "address", "sequence"})

    if not others and families and merit(noun := max(families, key=merit)):
        stops = families.pop(noun)
        spread = {Head(_span(table, list(stops.values())), "stop", is_made=True): list(stops.values())}
        for noun, family in families.items():
            if family.keys() == stops.keys():
                head = names.head(noun, Column.stacked([table[at] for at in family.values()]))
                spread[replace(head, title=_span(table, list(family.values())))] = list(family.values())
        return _as_routes(_melted(_with_trips(table), spread, {}, how="a route per row"))

    titled = [at for at, head in enumerate(table.heads) if head.title and not head.is_made]
    spill = [at for at, head in enumerate(table.heads) if not head.title and at > max(titled, default=0)]
    if carried and titled and any(not table[at].is_empty for at in spill):
        last = table.heads[titled[-1]]
        if not others and (last.field == "stops" or (last.field == "trip" and table.find("vehicle", "driver"))):
            table = table.recast(titled[-1], field=None)
            spread = {Head(last.title, "stop"): [titled[-1], *spill]}
            return _as_routes(_melted(_with_trips(table), spread, {}, how="a route per row"))
    return None


def _stops_in_a_cell(table: Headed, layout: str | None) -> Headed | None:
    named = table.find(*NAMING[:-1])
    if any(_is_numeric(table[at]) and not _is_listed(table[at]) for at in table.filled("sequence")):
        return None
    for at in named[:1] or [*table.find("stops", "trip", "sequence"), *table.unknown()]:
        rest = table.recast(at, field=None)
        if gap := _gap(rest, at, table.heads[at], layout):
            lists = [list(filter(None, gap.split(str(value)))) for value in table[at].values]
            lengths = np.array(list(map(len, lists)))[table[at].codes]
            limits.check(table.body.source, "visits", int(lengths.sum()), limits.ROWS)
            stops = Column.of(stop for code in table[at].codes.tolist() for stop in lists[code])
            rows = np.repeat(np.arange(len(lengths)), lengths)
            made = {replace(table.heads[at], field="stop"): stops}
            return _as_routes(_rebuilt(_with_trips(rest), rows, [at], made, "a route in one cell"))
    return None


def _gap(table: Headed, at: int, head: Head, layout: str | None) -> re.Pattern[str] | None:
    """What separates the stops in this column's cells, if they are lists. "Smith, John" is one stop."""
    cells = [value for value in table[at].values if isinstance(value, str) and value]
    carried = bool(table.find(*CARRYING)) or table.body.sheet is not None
    is_plural = head.field not in NAMING and any(
        meanings(word).keys() & {"stops", "trip", "sequence"} for word in (head.title, *words(head.title))
    )
    if not (carried or is_plural) or (layout == "visits" and not is_plural):
        return None
    arrows = sum(bool(_ARROW.search(cell)) and "<" not in cell for cell in cells)
    gap = next((gap for gap in _LISTS if any(map(gap.search, cells))), None)
    if not (arrows or gap):
        return None
    once = bool(table.find(*CARRYING)) and pd.Series(table.routes()).is_unique
    if arrows and (once or is_plural or 2 * arrows > len(cells)):
        return _ARROW
    if gap is None or is_plural:
        return gap
    if not once or head.field not in ("stop", "customer", "place"):
        return None
    lists = [gap.split(cell) for cell in cells]
    example = next(cell for cell in cells if gap.search(cell))
    if layout == "cells":
        return gap
    if max(map(len, lists)) > 2 or (gap in _LISTS[:3] and 2 * sum(len(stops) > 1 for stops in lists) >= len(lists)):
        table.warn(f'"{example}" was read as a route of several stops. If it is one stop, give --layout visits.')
        return gap
    if len(cells) == 1 or 2 * sum(len(stops) > 1 for stops in lists) < len(lists):
        table.warn(f'"{example}" was read as one stop. If it is a route of several, give --layout cells.')
        return None
    raise InputError(
        f'{table.body.source}: is "{example}" one stop or a route of two? Give --layout visits or --layout cells.'
    )


def _vehicles_across(table: Headed, options: ReadOptions) -> Headed | None:
    """A route per column, under its vehicle's or driver's name."""
    ranks = [at for at in table.find("sequence", "stop", "id") if _is_rank(table, at)]
    ranks += [at for at in table.unknown()[:1] if at <= 1 and _is_rank(table, at)]
    across = [at for at, head in enumerate(table.heads) if at not in ranks and _could_name_a_vehicle(head)]
    rest = {head.field for at, head in enumerate(table.heads) if at not in (*across, *ranks)}
    if not across or rest - {None, "date", "weekday", "arrival"}:
        return None
    titles = [table.heads[at].title for at in across]
    if options.layout != "columns":
        if len(across) < 2 or not _look_like_routes(table, across):
            return None
        if not _name_vehicles(titles):
            are_ragged = len({int(table[at].blank.sum()) for at in across}) > 1
            if table.find(*CARRYING) or not (are_ragged or options.kind == "routes") or not _is_deep(table, across):
                return None
            table.warn(f"{quoted(titles)} were read as vehicles, each with its route below it.")
    for at in ranks[:1]:
        table = table.recast(at, field="sequence")
    vehicles = {Head("the headers", "vehicle", is_made=True): titles}
    spread = {Head(_span(table, across), "stop", is_made=True): across}
    return _as_routes(_melted(table, spread, vehicles, how="a route per column", whole_rows=True))


def _could_name_a_vehicle(head: Head) -> bool:
    """ "Van" and "Truck" may be two vehicles, but "Vehicle" and "Licence plate" are columns about one."""
    if head.field is None or head.is_made:
        return bool(head.title) and not head.is_made
    return head.field == "vehicle" and head.rank != GIVEN and fold(head.title) in VEHICLE_TYPES.split(",")


def _name_vehicles(titles: Sequence[str]) -> bool:
    """Whether headers are a series, like V1 and V2, or all have a word for a vehicle, a route or a driver."""
    series = {(numbered(title) or (title,))[0] for title in titles}
    fields = [{field for word in words(title) for field in meanings(word)} for title in titles]
    return len(series) == 1 or any(all(field in named for named in fields) for field in CARRYING)


def _look_like_routes(table: Headed, across: list[int]) -> bool:
    """Within a day, few stops occur twice. A column of vehicles or of times would not pass."""
    days = table.groups("date", "weekday").tolist()
    visits = Counter((day, table[at][row]) for at in across for row, day in enumerate(days[:5000]) if table[at][row])
    most = max(visits.values(), default=0)
    again = sum(n - 1 for n in visits.values() if n < most or n < len(across)) + (most > 2 * len(across)) * most
    timed = any(":" in str(stop) and times.is_time(stop) for _, stop in list(visits)[:50])
    return bool(visits) and not timed and 4 * again <= len(visits)


def _is_deep(table: Headed, across: list[int]) -> bool:
    """Each column has several stops, all text or all numbers."""
    alike = len({_is_numeric(table[at]) for at in across}) == 1
    return alike and all((~table[at].blank).sum() > 1 for at in across)


def _is_rank(table: Headed, at: int) -> bool:
    return table[at][0] == "1" and _is_numeric(table[at]) and (len(table.body) < 2 or table[at][1] in ("1", "2"))


def _is_numeric(column: Column) -> bool:
    return all(value == "" or numbers.is_number(value) for value in column.values[:100])


def _is_listed(column: Column) -> bool:
    return any(str(value).count(",") > 1 for value in column.values[:100])


def _span(table: Headed, positions: Sequence[int]) -> str:
    return f"{table.heads[positions[0]].title} … {table.heads[positions[-1]].title}"


def _with_trips(table: Headed) -> Headed:
    """Where each row is a route, a vehicle's second row of the day is its second trip."""
    routes = pd.Series(table.routes())
    if routes.is_unique or table.find("trip"):
        return table
    trips = Column.of((routes.groupby(routes).cumcount() + 1).tolist())
    return table.added(Head("the order of the rows", "trip", is_made=True), trips)


def _as_routes(table: Headed) -> Headed:
    return replace(table, body=replace(table.body, kind="routes"))


def _melted(
    table: Headed,
    spread: Mapping[Head, list[int]],
    labels: Mapping[Head, list[str]],
    how: str,
    whole_rows: bool = False,
) -> Headed:
    """A row for each filled cell in the first of the `spread` groups of columns. `labels` has a cell per column."""
    height, width = len(table.body), len(next(iter(spread.values())))
    limits.check(table.body.source, "cells to unfold", height * width, limits.WORKBOOK_CELLS)
    stacks = {head: Column.stacked([table[at] for at in group]) for head, group in spread.items()}
    rows, columns = np.nonzero(~next(iter(stacks.values())).where(_is_gap).reshape(width, height).T)
    limits.check(table.body.source, "visits", len(rows), limits.ROWS)
    made = {head: stack.take(columns * height + rows) for head, stack in stacks.items()}
    made |= {head: Column.of(cells).take(columns) for head, cells in labels.items()}
    return _rebuilt(table, rows, [at for group in spread.values() for at in group], made, how, whole_rows)


def _is_gap(value: Cell) -> bool:
    return value in ("", "-", "–")


def _rebuilt(
    table: Headed, rows: IntArray, gone: list[int], made: Mapping[Head, Column], how: str, whole_rows: bool = False
) -> Headed:
    """The `made` columns, and the others repeated. A route's own load or time is no visit's, so it is not used."""
    kept = [at for at in range(len(table.heads)) if at not in gone]
    heads = [table.heads[at] for at in kept]
    columns = [table[at].carried() if table.heads[at].field in ("date", "weekday") else table[at] for at in kept]
    heads = [head if whole_rows or head.field in _OF_THE_ROUTE else replace(head, field=None) for head in heads]
    body = replace(
        table.body,
        columns=[*(column.take(rows) for column in columns), *made.values()],
        rows=table.body.rows[rows],
        how=f"{table.body.how}, with {how}",
    )
    return replace(table, heads=[*heads, *made], body=body)
