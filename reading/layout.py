"""Finding the table within a grid: its header, its kind, its columns and the rows that hold data."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from learnroute.domain.errors import InputError
from learnroute.domain.wording import quoted, some
from learnroute.reading.filler import has_units_row, repeated_headers, total_rows
from learnroute.reading.grid import Cell, Column, Grid
from learnroute.reading.headers import GIVEN, HEADER_ROWS, OPTIONAL, REQUIRED, TEXTS, Names, recognise, squash, unit_of
from learnroute.reading.matrix import unfold_matrix


class NoTableError(InputError):
    """Nothing in the grid looks like one of our tables."""


@dataclass(frozen=True, eq=False)
class Layout:
    kind: str
    body: Grid
    positions: dict[str, int]
    """Where each of our columns is in `body`."""
    headers: dict[str, str]
    units: dict[str, str]
    ignored: list[str]

    def __getitem__(self, name: str) -> Column:
        return self.body.columns[self.positions[name]]


def find_layout(grid: Grid, names: Names, kind: str | None, dated: bool) -> Layout:
    grid = grid.without_blank_rows()
    if not len(grid):
        raise NoTableError(f"{grid.source} is empty.")
    known = [names.count(grid.row(n)) for n in range(min(len(grid), HEADER_ROWS))]
    if kind in (None, "distances") and max(known) < 3 and (matrix := unfold_matrix(grid)):
        return Layout("distances", matrix[0], {"from": 0, "to": 1, "km": 2}, {}, {"km": matrix[1]}, [])
    at = known.index(max(known))
    header, body = grid.row(at), grid.take(np.arange(len(grid)) > at)
    found = defaultdict(list)
    for position, title in enumerate(header):
        if title != "" and (match := names.match(title)):
            found[match[0]].append((match[1], position))
    _substitute(found, header, body)
    kind = kind or recognise(found, dated)
    # One loose word, such as "Customer" on a sheet of notes, does not make a table.
    by_chance = (
        len(found) == 1 and (at > 0 or grid.sheet) and all(rank > 0 for ranks in found.values() for rank, _ in ranks)
    )
    if kind is None or by_chance:
        raise NoTableError(
            f"{grid.source}: no table was recognised; the first row has {quoted(filter(None, grid.row(0)))}. "
            "Name the columns with --column ours=theirs, as in --column stop=Klant."
        )
    _substitute_for(kind, found)
    wanted = [name for name in (*REQUIRED[kind], *OPTIONAL[kind]) if name in found]
    positions = {name: _choose(name, sorted(found[name]), header, body) for name in wanted}
    _require(kind, positions, dated, f"{grid.source}, row {grid.rows[at]}", header)
    _refuse_overflow(header, body)

    units = {name: unit_of(header[position]) for name, position in positions.items()}
    skip = repeated_headers(header, positions, body)
    if has_units_row(positions, body):
        units |= {name: str(body.columns[position][0]) for name, position in positions.items()}
        skip[0] = True
    skip |= total_rows(positions, body, skip)
    if skip.any():
        body.warnings.append(f"{grid.source}: row {some(body.rows[skip])} skipped, as a total, units or a header.")
    ignored = [
        str(title) for position, title in enumerate(header) if title != "" and position not in positions.values()
    ]
    headers = {name: str(header[position]) for name, position in positions.items()}
    return Layout(kind, body.take(~skip), positions, headers, units, ignored)


Found = dict[str, list[tuple[int, int]]]
"""For each of our columns, the rank and position of each header that could be it."""


def _substitute(found: Found, header: list[Cell], body: Grid) -> None:
    """Let a column stand in for a missing one where its meaning leaves no doubt."""
    for rank, position in list(found.get("date", ())):
        cells = [str(value) for value in body.columns[position].values if value != ""]
        if squash(header[position]) == "day" and cells and not any(map(str.isdigit, "".join(cells[:3]))):
            found["date"].remove((rank, position))
            found["weekday"].append((rank, position))
    if not found.get("date", True):
        del found["date"]
    if "address" in found and "stop" not in found:
        found["stop"] = found.pop("address")
    if "stop" not in found and "name" in found and not found.keys() & {"capacity", "shift_start", "shift_end"}:
        found["stop"] = found.pop("name")


def _substitute_for(kind: str, found: Found) -> None:
    stand_ins = {
        "routes": [("vehicle", "trip"), ("vehicle", "driver")],
        "fleet": [] if "vehicles" in found else [("vehicle", "trip"), ("vehicle", "name"), ("vehicle", "stop")],
        "orders": [
            ("stop", "sequence"),
            ("service_minutes", "minutes"),
            ("window_start", "shift_start"),
            ("window_end", "shift_end"),
        ],
        "stops": [("stop", "sequence")],
    }
    for name, other in stand_ins.get(kind, ()):
        if name not in found and other in found:
            found[name] = found[other] if other == "driver" else found.pop(other)


def _choose(name: str, options: list[tuple[int, int]], header: list[Cell], body: Grid) -> int:
    """The best of several headers for one column, unless another one tells a different story."""
    (rank, best), *others = options
    for other_rank, other in others:
        ours, theirs = body.columns[best], body.columns[other]
        if other_rank > rank and (
            rank == GIVEN or (rank == 0 and name != "stop") or name in ("date", "arrival", *TEXTS)
        ):
            continue
        pairs = pd.DataFrame({"ours": ours.codes, "theirs": theirs.codes})[~theirs.blank].drop_duplicates()
        same = all(ours.values[a] == theirs.values[b] for a, b in pairs.to_numpy().tolist())
        # A customer's address adds nothing to its id, and neither does a row's own id.
        implied = name in ("stop", "vehicle", "trip", "driver") and other_rank > rank and pairs["ours"].is_unique
        if not (same or implied or squash(header[other]) == "id"):
            raise InputError(
                f'{body.source}: both "{header[best]}" and "{header[other]}" could be the {name} column. '
                f'Choose with --column {name}="{header[other]}", or remove one.'
            )
    return best


def _require(kind: str, positions: dict[str, int], dated: bool, where: str, header: list[Cell]) -> None:
    missing = [name for name in REQUIRED[kind] if name not in positions and not (name == "date" and dated)]
    if kind == "fleet" and not positions.keys() & {"vehicle", "vehicles"}:
        missing.append("vehicles")
    for one, other in (("x", "y"), ("lat", "lon")):
        if (one in positions) != (other in positions):
            missing.append(other if one in positions else one)
    if missing:
        also = ", or give --date" if missing[0] == "date" else ""
        raise InputError(
            f'{where}: this {kind} table has no "{missing[0]}" column, only {quoted(filter(None, header), 12)}. '
            f"Add it, or say which one it is with --column {missing[0]}=NAME{also}."
        )


def _refuse_overflow(header: list[Cell], body: Grid) -> None:
    """In a text file, a cell beyond the header means that an unquoted separator has shifted the row."""
    last = max(position for position, title in enumerate(header) if title != "")
    for column in body.columns[last + 1 :] if body.separator else ():
        if not (blank := column.blank).all():
            raise InputError(
                f"{body.source}, row {body.rows[blank.argmin()]}: there are more cells than the header has. "
                f'Put numbers and text that hold a "{body.separator}" in quotes, or name the extra column.'
            )
