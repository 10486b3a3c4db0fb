"""Renaming a stop, vehicle or driver everywhere, so that its habits carry over."""

import pandas as pd

from learnroute.api.changes.adding import orders_of, visit_of
from learnroute.api.changes.removing import NAMED_IN, rewritten, spelling
from learnroute.domain.errors import InputError
from learnroute.domain.wording import quoted
from learnroute.reading.orders import merge_rows
from learnroute.reading.values import identifier
from learnroute.storage.log import Entry
from learnroute.storage.parts import Rewrite
from learnroute.storage.proposals import as_rows, load_issued, renamed
from learnroute.storage.snapshot import Snapshot
from learnroute.storage.store import Store
from learnroute.storage.tables import KINDS, as_table, records


def rename(store: Store, noun: str, old: str, new: str) -> str:
    """Rename a stop, vehicle or driver in every table, and say what was done."""
    if noun not in NAMED_IN:
        raise InputError(f'A stop, vehicle or driver can be renamed, and not a "{noun}".')
    try:
        if (wanted := identifier(new)) is None:
            raise ValueError("is blank.")
    except ValueError as error:
        raise InputError(f"The new name {error}") from None
    entry = Entry("rename")

    def change(snapshot: Snapshot) -> dict[str, pd.DataFrame | Rewrite]:
        tables = {kind: snapshot.table(kind) for kind in NAMED_IN[noun]}
        names = {
            name for kind, rows in tables.items() for c in NAMED_IN[noun][kind] for name in rows[c].dropna().unique()
        }
        if (was := spelling(old, names)) not in names:
            raise InputError(f'There is no {noun} "{old}". There are {quoted(sorted(names)) or "none"}.')
        now = spelling(wanted, names - {was})
        entry.what = f'{"Merged" if now in names - {was} else "Renamed"} {noun} "{was}" into "{now}".'
        entry.renamed = (noun, was, now)
        changes: dict[str, pd.DataFrame | Rewrite] = {}
        for kind, rows in tables.items():
            columns = NAMED_IN[noun][kind]
            if (touched := rows[columns].eq(was).any(axis=1)).any():
                after = rows.assign(was_old=touched, **{name: rows[name].replace(was, now) for name in columns})
                if KINDS[kind].by_date:
                    after = after[after["date"].isin(rows.loc[touched, "date"])]
                changes[kind] = rewritten(kind, _MERGES[kind](after, noun, was, now), rows[touched])
        issued = load_issued(snapshot, snapshot.dates("proposals"))
        return changes | as_rows([after for item in issued if (after := renamed(item, noun, was, now)) != item])

    store.update(change, entry)
    return entry.what


# Each of these takes a table in which the name has been replaced, and makes one of the rows that are now alike.
# `was_old` marks those that had the old name. Where the two disagree, the row that had the new name wins.


def _merge_stops(rows: pd.DataFrame, noun: str, old: str, new: str) -> pd.DataFrame:
    if rows.loc[rows["stop"] == new, "depot"].eq(True).nunique() > 1:
        raise InputError(f'One of "{old}" and "{new}" is a depot and the other a customer, so they cannot become one.')
    return rows.sort_values("was_old").groupby("stop", as_index=False).first()


def _merge_distances(rows: pd.DataFrame, noun: str, old: str, new: str) -> pd.DataFrame:
    return rows[rows["from"] != rows["to"]].sort_values("was_old").drop_duplicates(["from", "to"])


def _merge_fleet(rows: pd.DataFrame, noun: str, old: str, new: str) -> pd.DataFrame:
    has_both = rows.assign(is_new=(rows["vehicle"] == new) & ~rows["was_old"])
    has_both = has_both.groupby(["date", "weekday"], dropna=False)["is_new"].transform("any")
    return rows[~(has_both & rows["was_old"])] if noun == "vehicle" else rows


def _merge_routes(rows: pd.DataFrame, noun: str, old: str, new: str) -> pd.DataFrame:
    if noun == "vehicle":  # on a day when both drove, the old one's routes become further trips
        rows = rows.assign(trip=rows["trip"].fillna(1) + rows["was_old"] * rows["trip"].max())
        return rows.sort_values(["date", "vehicle", "trip", "sequence"])
    place = rows[["date", "vehicle", "trip", "stop"]]
    return merge_rows(rows, place.ne(place.shift()).any(axis=1).cumsum().to_numpy())


def _merge_orders(rows: pd.DataFrame, noun: str, old: str, new: str) -> pd.DataFrame:
    alike = rows["stop"] == new if noun == "stop" else rows["was_old"]
    anew = alike & (rows["sum_of"].notna() | rows.duplicated(["date", "stop"], keep=False))
    visits = []
    for (date, stop), same in rows[anew].sort_values("was_old").drop(columns="was_old").groupby(["date", "stop"]):
        orders = [order for row in records(same) for order in orders_of(row)]
        if noun == "vehicle":
            orders = [o | {"pinned_vehicle": new} if o.get("pinned_vehicle") == old else o for o in orders]
        visit = visit_of(date, stop, orders)
        if (visit["window_end"] < visit["window_start"]).any() or visit["is_torn"].any():
            raise InputError(
                f'On {date:%Y-%m-%d}, "{old}" and "{new}" have orders whose windows or pins do not agree. Remove one.'
            )
        visits.append(as_table("orders", visit))
    return pd.concat([rows[~anew], *visits])


_MERGES = {
    "stops": _merge_stops,
    "distances": _merge_distances,
    "fleet": _merge_fleet,
    "routes": _merge_routes,
    "orders": _merge_orders,
}
