"""Which column becomes which field of a table of a known kind, and which columns are left over."""

from dataclasses import dataclass, replace
from functools import partial
from operator import eq

import pandas as pd

from learnroute.domain.errors import InputError
from learnroute.domain.wording import quoted
from learnroute.reading.advice import column_option
from learnroute.reading.cells import dates, numbers, times, units
from learnroute.reading.columns import FIELDS, PARTS, REQUIRED, Field, Holds, kept_by
from learnroute.reading.grid import Cell, Column, Grid
from learnroute.reading.headers import GIVEN, LOOSE, OWN, Head, Names, fits, squash
from learnroute.reading.layout.headed import Headed
from learnroute.reading.layout.load_columns import further_loads
from learnroute.reading.layout.stop_column import check_addresses, with_stop

DATING = ("arrival", "window_start", "shift_start")
"""The times whose dates are the rows' own, in a table without a column of dates."""

_NEEDLESS_WITH = {"vehicle": "vehicles", "arrival": "sequence"}
_OF_OUR_PLAN = {"ordered", "to_collect", "leg_km", "confidence", "reason", "warning"}
"""The columns of our own plan.csv that only inform the planner."""


@dataclass(frozen=True, eq=False)
class Layout:
    kind: str
    body: Grid
    columns: dict[str, Column]
    heads: dict[str, Head]
    unused: list[str]
    """The headers of the other columns, except those that are passed over on purpose."""


def assign(table: Headed, kind: str, names: Names, dated: bool) -> Layout:
    table = _with_parts(table if kind in ("fleet", "distances") else with_stop(table), kind)
    if kind == "routes":
        table = _with_completions(table)
    table, further = further_loads(table, kind)
    chosen = _chosen(table, kind) | further
    _require(kind, table, chosen, dated or any(_has_dates(table[chosen[name]]) for name in DATING if name in chosen))
    if "address" in chosen and kind != "stops":
        check_addresses(table, chosen["stop"], chosen["address"])
    unused = [title for title in _left_over(table, kind, set(chosen.values())) if not names.is_ignored(title)]
    columns = {name: table[at] for name, at in chosen.items()}
    return Layout(kind, table.body, columns, {name: table.heads[at] for name, at in chosen.items()}, unused)


def _with_completions(table: Headed) -> Headed:
    """When a visit was made tells more than when it was planned, unless the user has chosen."""
    planned, completed = table.find("arrival"), table.filled("completed")
    if not completed or any(table.heads[at].rank == GIVEN for at in planned):
        return table
    return table.recast(completed[0], field="arrival", rank=GIVEN)


def _chosen(table: Headed, kind: str) -> dict[str, int]:
    """The position of each field's column."""
    chosen = {field.name: _choose(field, table) for field in kept_by(kind) if table.find(field.name)}
    for field in kept_by(kind):
        if field.name not in chosen and (other := _stand_in(field, kind, table, chosen)) is not None:
            chosen = {name: at for name, at in chosen.items() if at != other or name == "driver"} | {field.name: other}
    if kind in ("stops", "orders") and "stop" not in chosen and table.find("sequence"):
        chosen["stop"] = table.find("sequence")[0]
    if "unit" in chosen:
        are_known = all(map(units.load_unit, filter(None, table[chosen["unit"]].values)))
        if not (are_known and any(FIELDS[name].holds is Holds.LOAD for name in chosen)):
            del chosen["unit"]
    return chosen


def _left_over(table: Headed, kind: str, used: set[int]) -> list[str]:
    halved = {table.heads[at].title for at in used if any(table.heads[at].field in parts for parts in PARTS.values())}
    titles = [
        head.title or f"column {at + 1}"
        for at, head in enumerate(table.heads)
        if at not in used and not head.is_made and (head.title or not table[at].is_empty)
        if not (head.field in PARTS and head.title in halved)
    ]
    is_our_plan = kind == "routes" and {"leg_km", "confidence"} & set(titles)
    quiet = {*table.body.spare, *(_OF_OUR_PLAN if is_our_plan else ())}
    return [title for title in dict.fromkeys(titles) if title not in quiet]


def _has_dates(column: Column) -> bool:
    written = next((value for value in column.values if value != ""), "")
    return times.is_unix(written) or bool(dates.split_stamp(written)[1] and dates.readings(written))


def _with_parts(table: Headed, kind: str) -> Headed:
    """Each column that holds two fields in one cell, as two columns."""
    for whole, parts in PARTS.items():
        wanted = kind in FIELDS[parts[0]].kinds.split()
        found = table.filled(whole) or (table.filled("window") if whole == "shift" else [])
        if not (wanted and found) or table.filled(*parts[:2]):
            continue
        at, head = found[0], table.heads[found[0]]
        split = {"window": times.spans, "coordinates": numbers.point}.get(whole, times.span)
        halves: dict[Cell, tuple[str, ...]] = {}
        for value in table[at].values:
            try:
                halves[value] = split(value)
            except ValueError as error:
                row = table.body.rows[table[at].where(partial(eq, value)).argmax()]
                raise InputError(f'{table.body.source}, row {row}: {whole} "{str(value)[:60]}" {error}') from None
        for n, part in enumerate(parts[: max(map(len, halves.values()), default=0)]):
            half: dict[Cell, Cell] = {value: (*ends, "", "")[n] for value, ends in halves.items()}
            table = table.added(replace(head, field=part, rank=GIVEN), table[at].recoded(half.__getitem__))
    return table


def _stand_in(field: Field, kind: str, table: Headed, chosen: dict[str, int]) -> int | None:
    if _NEEDLESS_WITH.get(field.name) in chosen:
        return None
    for at in table.find(*field.stand_ins.get(kind, "").split()):
        # A vehicle is known by its trip or driver where it has no column; no other column serves twice.
        is_free = at not in chosen.values() or field.name == "vehicle"
        if is_free and (fits(field.name, table[at]) or (field.holds is Holds.TIME and _has_digits_only(table[at]))):
            return at
    return None


def _has_digits_only(column: Column) -> bool:
    """Times that cannot be read are still times, to be refused; names of places under "Start" are not."""
    return all(str(value)[:1].isdigit() for value in column.values if value != "")


def _choose(field: Field, table: Headed) -> int:
    """The best of several headers for one field, unless another one tells a different story."""
    best, *others = table.filled(field.name) or table.find(field.name)
    rank = table.heads[best].rank
    for other in others:
        other_rank = table.heads[other].rank
        is_outranked = other_rank > rank and (
            rank == GIVEN
            or (rank == OWN and field.name != "stop")
            or field.name in ("date", "arrival")
            or (other_rank >= LOOSE and (rank < LOOSE or field.holds is not Holds.LOAD))
        )
        if is_outranked or field.holds is Holds.TEXT:
            continue
        ours, theirs = table[best], table[other]
        pairs = pd.DataFrame({"ours": ours.codes, "theirs": theirs.codes})[~theirs.blank].drop_duplicates()
        same = all(ours.values[a] == theirs.values[b] for a, b in pairs.to_numpy().tolist())
        # A customer's site adds nothing to its id, if it has just the one.
        implied = field.holds is Holds.ID and other_rank > rank and pairs["ours"].is_unique
        if not (same or implied):
            first, second = table.heads[best].title, table.heads[other].title
            advice = f"Choose with {column_option(field.name, first)} or {column_option(field.name, second)}."
            raise InputError(
                f'{table.body.source}: both "{first}" and "{second}" could be the {field.name} column. '
                + (advice if squash(first) != squash(second) else "Rename or remove one.")
            )
    return best


def _require(kind: str, table: Headed, chosen: dict[str, int], dated: bool) -> None:
    missing = [name for name in REQUIRED[kind] if name not in chosen and not (name == "date" and dated)]
    if kind == "fleet" and not chosen.keys() & {"vehicle", "vehicles"}:
        missing.append("vehicles")
    for one, other in (("x", "y"), ("lat", "lon")):
        if (one in chosen) != (other in chosen):
            missing.append(other if one in chosen else one)
    if not missing:
        return
    name = missing[0]
    fitting = [at for at in table.unknown() if fits(name, table[at])]
    guess = table.heads[fitting[0]].title if len(fitting) == 1 else None
    otherwise = {
        "date": ", or give --date",
        "vehicle": ". If the rows are orders, give --kind orders",
        "stop": ". If each column is a route, give --layout columns" if len(table.unknown()) > 1 else "",
    }
    titles = [head.title for head in table.heads if head.title and not head.is_made]
    raise InputError(
        f'{table.where}: this {kind} table has no "{name}" column, only {quoted(titles, 12)}. '
        f"Add it, or say which one it is with {column_option(name, guess)}{otherwise.get(name, '')}."
    )


def refuse_overflow(table: Headed) -> None:
    """In a text file, a cell beyond the header means that an unquoted separator has shifted the row."""
    body = table.body
    if not body.separator:
        return
    last = max((at for at, head in enumerate(table.heads) if head.title and not head.is_made), default=0)
    for at in range(last + 1, len(table.heads)):
        if not table.heads[at].title and not table[at].is_empty:
            raise InputError(
                f"{body.source}, row {body.rows[table[at].blank.argmin()]}: there are more cells than the header has. "
                f'Put numbers and text that hold a "{body.separator}" in quotes, or name the extra column.'
            )
