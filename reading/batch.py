"""Tables that are read together, made consistent with each other: one spelling per name, and the same depots."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd
from pandas.api.types import union_categoricals

from learnroute.reading import kinds
from learnroute.reading.depots import find_depots
from learnroute.reading.fleet import tidy_fleet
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
    depots: list[str]
    warnings: list[str]


def assemble(
    tables: Sequence[Table],
    known: Mapping[str, Iterable[str]],
    depots: Sequence[str] = (),
    fleet: pd.DataFrame | None = None,
) -> Batch:
    """Join the tables by kind. The `known` spellings, the `depots` and the `fleet` are the store's."""
    filled = {kind: [completed(t.rows, kind) for t in tables if t.kind == kind and len(t.rows)] for kind in _KINDS}
    warnings = list(dict.fromkeys(warning for table in tables for warning in table.warnings))
    warnings += unify([rows for frames in filled.values() for rows in frames], known)
    joined = {kind: _join(frames) for kind, frames in filled.items() if frames}
    for kind, amount in (("fleet", "capacity"), ("orders", "demand"), ("routes", "demand")):
        if kind in joined:
            joined[kind] = in_one_unit(joined[kind], amount)

    if "stops" in joined:
        joined["stops"] = kinds.tidy_stops(joined["stops"])
    depots = find_depots(joined, depots, warnings)
    places = []
    for kind in filter(joined.__contains__, ("orders", "routes")):
        rows = joined[kind]
        at_depot = rows["stop"].isin(depots) | rows.get("depot", pd.Series(False, rows.index)).eq(True)
        # A file's own name for the depot gives way to the one that is known.
        places.append(_places(rows[~at_depot | rows["stop"].isin(depots)]))
        if kind == "routes":
            for vehicles in (table for table in (fleet, joined.get("fleet")) if table is not None):
                at_depot |= kinds.at_own_base(rows, vehicles)
            joined[kind] = kinds.tidy_routes(rows, at_depot, warnings)
        else:
            ordering = at_depot & rows["demand"].between(0, float("inf"), inclusive="neither")
            refuse(rows, ordering, lambda row: f'"{row["stop"]}" is the depot. Give a customer there an id of its own.')
            joined[kind] = kinds.tidy_orders(rows[~at_depot], warnings)
    if "fleet" in joined:
        joined["fleet"] = tidy_fleet(joined["fleet"], warnings)
    if "distances" in joined:
        joined["distances"] = kinds.tidy_distances(joined["distances"], warnings)
    located = pd.concat(places).sort_values("date", kind="stable") if places else pd.DataFrame(columns=["stop"])
    return Batch(joined, located, list(depots), warnings)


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
