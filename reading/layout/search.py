"""From a file's grids to its tables: the steps, in their order."""

import datetime as dt
from collections.abc import Iterator, Sequence

from learnroute.domain.wording import quoted
from learnroute.reading.grid import Grid
from learnroute.reading.headers import HEADER_ROWS, LOOSE, OWN, Names
from learnroute.reading.layout.assignment import Layout, assign, refuse_overflow
from learnroute.reading.layout.captions import with_captions
from learnroute.reading.layout.filler import without_filler
from learnroute.reading.layout.headed import Headed, NoTableError, find_header
from learnroute.reading.layout.matrix import unfold_matrix
from learnroute.reading.layout.recognition import recognise
from learnroute.reading.layout.sheets import Calendar, kind_named, with_vehicles
from learnroute.reading.layout.stop_column import with_sequence
from learnroute.reading.layout.wide import unfold
from learnroute.reading.options import ReadOptions

_COMMON_WORDS = ("date", "note", "phone", "address", "status", "name")


def find_layouts(
    grids: Sequence[Grid], options: ReadOptions, calendar: Calendar
) -> Iterator[tuple[Layout, dt.date | None] | Grid]:
    """Each grid's table, with the date of its rows if they have none; or the grid, if it is one of several without."""
    names = Names(options)
    filled = [grid.without_blank_rows() for grid in grids]
    if len(grids) == 1 and not len(filled[0]):
        raise NoTableError(f"{grids[0].source} is empty.")
    tables = [_headed(grid, names, options) for grid in filled if len(grid)]
    days = calendar.dates(tables)
    kind = options.kind or ("orders" if kind_named(calendar.stem) == "orders" else None)
    for table, day in zip(with_vehicles(tables, days, kind), days, strict=True):
        try:
            yield (
                _layout(
                    table if table.body.kind else unfold(table, names, options, calendar),
                    names,
                    options,
                    calendar,
                    day is not None,
                ),
                day,
            )
        except NoTableError:
            if len(grids) == 1:
                raise
            yield table.body


def _headed(grid: Grid, names: Names, options: ReadOptions) -> Headed:
    known = max(names.count(grid.row(n), below=LOOSE) for n in range(min(len(grid), HEADER_ROWS)))
    if not grid.kind and options.kind in (None, "distances") and known < 3 and (matrix := unfold_matrix(grid)):
        return matrix
    table = find_header(grid, names)
    return table if grid.kind else without_filler(with_captions(table))


def _layout(table: Headed, names: Names, options: ReadOptions, calendar: Calendar, dated: bool) -> Layout:
    body = table.body
    # Without its vehicle column, a table called "routes" would pass for orders.
    kind = options.kind or body.kind or ("routes" if (body.sheet or calendar.stem).casefold() == "routes" else None)
    if not body.kind:
        table = with_sequence(table)
    known = [head for head in table.heads if head.field and not head.is_made]
    # One loose word, such as "Customer" on a sheet of notes, does not make a table.
    by_chance = (
        len(known) == 1 and (table.titles or body.sheet) and (known[0].rank > OWN or known[0].field in _COMMON_WORDS)
    )
    if by_chance and not body.kind and not any(head.is_made for head in table.heads):
        kind = None
    elif known and not body.kind:
        refuse_overflow(table)
        kind = kind or recognise(table, dated, kind_named(body.sheet, calendar.stem))
    if kind is None or not any(head.field for head in table.heads):
        first = table.titles[0] if table.titles else [head.title for head in table.heads if not head.is_made]
        raise NoTableError(
            f"{body.source}: no table was recognised; the first row has {quoted(filter(None, first))}. "
            "Name the columns with --column ours=theirs, as in --column stop=Odbiorca. "
            "If each column is a route, give --layout columns."
        )
    return assign(calendar.with_dates(table) if kind in ("routes", "orders") else table, kind, names, dated)
