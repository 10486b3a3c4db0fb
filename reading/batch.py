"""Tables that are read together, made consistent with each other: one spelling per name, and one depot."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd
from pandas.api.types import union_categoricals

from learnroute.reading import kinds
from learnroute.reading.cells.words import fold
from learnroute.reading.gaps import completed
from learnroute.reading.loads import in_one_unit
from learnroute.reading.spellings import unify
from learnroute.reading.table import COORDINATES, Table, refuse

_KINDS = ("stops", "distances", "fleet", "orders", "routes")


@dataclass(frozen=True, eq=False)
class Batch:
    tables: dict[str, pd.DataFrame]
    """By kind, ready to store. Rows still have their `source` and `row`."""
    places: pd.DataFrame
    """The stops that routes and orders locate, with the latest coordinates last."""
    depot: str | None
    warnings: list[str]


def assemble(tables: Sequence[Table], known: Mapping[str, Iterable[str]], depot: str | None) -> Batch:
    """Join the tables by kind. `known` spellings and `depot` are the store's."""
    filled = {kind: [completed(t.rows, kind) for t in tables if t.kind == kind and len(t.rows)] for kind in _KINDS}
    warnings = list(dict.fromkeys(warning for table in tables for warning in table.warnings))
    warnings += unify([rows for frames in filled.values() for rows in frames], known)
    joined = {kind: _join(frames) for kind, frames in filled.items() if frames}
    for kind, amount in (("fleet", "capacity"), ("orders", "demand"), ("routes", "demand")):
        if kind in joined:
            joined[kind] = in_one_unit(joined[kind], amount)

    if "stops" in joined:
        joined["stops"] = kinds.tidy_stops(joined["stops"])
        depot = _flagged(joined["stops"]) or depot
    if depot is None:
        depot, warning = _find_depot(joined)
        warnings += [warning] if warning else []
    places = []
    for kind in filter(joined.__contains__, ("orders", "routes")):
        rows = joined[kind]
        at_depot = (rows["stop"] == depot) | rows.get("depot", pd.Series(False, rows.index)).eq(True)
        # A file's own name for the depot gives way to the one that is known.
        places.append(_places(rows[~at_depot | (rows["stop"] == depot)]))
        if kind == "routes":
            joined[kind] = kinds.tidy_routes(rows, at_depot, warnings)
        else:
            ordering = at_depot & rows["demand"].between(0, float("inf"), inclusive="neither")
            refuse(rows, ordering, lambda row: f'"{row["stop"]}" is the depot. Give a customer there an id of its own.')
            joined[kind] = kinds.tidy_orders(rows[~at_depot], warnings)
    if "fleet" in joined:
        joined["fleet"] = kinds.tidy_fleet(joined["fleet"])
    if "distances" in joined:
        joined["distances"] = kinds.tidy_distances(joined["distances"], warnings)
    located = pd.concat(places).sort_values("date", kind="stable") if places else pd.DataFrame(columns=["stop"])
    return Batch(joined, located, depot, warnings)


def _join(frames: list[pd.DataFrame]) -> pd.DataFrame:
    if len(frames) == 1:
        return frames[0]
    joined = pd.concat(frames, ignore_index=True)
    for name in ("source", "stop", "vehicle"):
        if all(name in rows and rows[name].dtype == "category" for rows in frames):
            joined[name] = union_categoricals([rows[name] for rows in frames])
    return joined


def _places(rows: pd.DataFrame) -> pd.DataFrame:
    axes = [name for name in COORDINATES if name in rows]
    columns = [name for name in ("date", "stop", "name", "source", "row", *axes) if name in rows]
    located = rows.loc[rows[axes].notna().any(axis=1), columns].sort_values("date", kind="stable")
    return located.drop_duplicates(["stop", *axes], keep="last").astype({"stop": "str"})


def _flagged(rows: pd.DataFrame) -> str | None:
    return next(iter(rows.loc[rows["depot"].eq(True), "stop"]), None) if "depot" in rows else None


def _find_depot(tables: Mapping[str, pd.DataFrame]) -> tuple[str | None, str | None]:
    """A stop that is marked or named as the depot, or that starts every route; and a warning, if that is a guess."""
    for rows in tables.values():
        if flagged := _flagged(rows):
            return flagged, None
    for rows in tables.values():
        for stop in rows.get("stop", rows.get("from", pd.Series())).unique():
            if fold(stop) in ("depot", "deposito"):
                return stop, None
    if "routes" in tables:
        routes = kinds.in_driving_order(tables["routes"]).groupby(["date", "vehicle"])["stop"]
        starts, ends = routes.first(), routes.last()
        round_trips = (starts == ends).all() and (routes.size() > 2).any()
        # Stops that count 1, 2, 3 along every route are its sequence.
        counting = starts.eq("1").all() and (ends.astype("str") == routes.size().astype("str")).all()
        if (
            not counting
            and starts.nunique() == 1
            and (round_trips or starts.index.get_level_values("date").has_duplicates)
        ):
            warning = (
                f'Every route starts at "{starts.iloc[0]}", so that is the depot. If not, mark one in a stops table.'
            )
            return starts.iloc[0], warning
    return None, None
