"""Removing rows from the store."""

import datetime as dt
from collections.abc import Iterable

import pandas as pd

from learnroute.api.changes.adding import fleet_on
from learnroute.domain.errors import InputError
from learnroute.domain.wording import count
from learnroute.reading.values import identity
from learnroute.storage.log import Entry
from learnroute.storage.parts import Rewrite
from learnroute.storage.snapshot import Snapshot
from learnroute.storage.store import Store
from learnroute.storage.tables import KINDS, records

NAMED_IN = {
    "stop": {
        "stops": ["stop"],
        "routes": ["stop"],
        "orders": ["stop"],
        "distances": ["from", "to"],
        "fleet": ["start", "end"],
    },
    "vehicle": {"routes": ["vehicle"], "orders": ["pinned_vehicle"], "fleet": ["vehicle"]},
    "driver": {"routes": ["driver"], "fleet": ["driver"]},
}
"""For each kind of name, the tables and columns that hold it."""
_DATED = ("routes", "orders", "fleet")


def remove(store: Store, kind: str, date: dt.date | None, stop: str | None, vehicle: str | None) -> int:
    """Remove the rows that match all that is given, and say how many there were."""
    if kind not in KINDS or kind == "proposals":
        raise InputError(f'Rows can be removed from {", ".join(NAMED_IN["stop"])}, and not from "{kind}".')
    given = {noun: name for noun, name in (("stop", stop), ("vehicle", vehicle)) if name is not None}
    for option in [
        *(noun for noun in given if kind not in NAMED_IN[noun]),
        *(["date"] * bool(date and kind not in _DATED)),
    ]:
        raise InputError(f"--{option}: the {kind} table has no {option}.")
    which = "".join([*(f' of {noun} "{name}"' for noun, name in given.items()), f" on {date}" if date else ""])
    entry, n_rows = Entry("remove"), 0

    def change(snapshot: Snapshot) -> dict[str, Rewrite]:
        nonlocal n_rows
        rows = snapshot.table(kind)
        if kind == "fleet" and date and vehicle is not None:
            rows = pd.concat([rows[rows["date"] != pd.Timestamp(date)], fleet_on(snapshot, date)], ignore_index=True)
        gone = rows["date"] == pd.Timestamp(date) if date else pd.Series(True, rows.index)
        for noun, name in given.items():
            columns = rows[NAMED_IN[noun][kind]]
            gone &= columns.eq(spelling(name, columns.stack().dropna().unique())).any(axis=1)
        if not (n_rows := int(gone.sum())):
            raise InputError(f"There are no {kind} rows{which}.")
        _refuse_to_strand(snapshot, kind, rows, gone, date if given else None)
        entry.what = f"Removed {count(n_rows, 'row')} of {kind}{which}."
        return {kind: rewritten(kind, rows[~gone], rows[gone])}

    store.update(change, entry)
    return n_rows


def _refuse_to_strand(snapshot: Snapshot, kind: str, rows: pd.DataFrame, gone: pd.Series, date: dt.date | None) -> None:
    if kind == "fleet" and date and not (rows.loc[~gone, "date"] == pd.Timestamp(date)).any():
        raise InputError(f"That would leave {date} with no vehicle. Add another first, or remove that day's orders.")
    for other in ("orders", "routes") if kind == "stops" and not gone.all() else ():
        visits = snapshot.table(other, None, ["date", "stop"])
        for visit in records(visits[visits["stop"].isin(rows.loc[gone, "stop"])].tail(1)):
            raise InputError(
                f'Stop "{visit["stop"]}" is in the {other} of {visit["date"]:%Y-%m-%d}. Remove those first, '
                "or erase the customer with learnroute forget."
            )


def rewritten(kind: str, rows: pd.DataFrame, touched: pd.DataFrame) -> Rewrite:
    """A whole table as the change that it takes, which for one of dates is only that of the `touched` rows' dates."""
    if not KINDS[kind].by_date:
        return Rewrite(rows)
    rows = rows[rows["date"].isin(touched["date"])]
    if kind == "routes":
        day = rows.groupby(["date", "vehicle"])
        rows = rows.assign(sequence=day.cumcount() + 1, trip=day["trip"].rank(method="dense"))
    return Rewrite(rows, [stamp.date() for stamp in touched["date"].unique()])


def spelling(name: str, stored: Iterable[str]) -> str:
    """As files are read: case and spaces make no other name."""
    alike = [other for other in stored if identity(other) == identity(name)]
    return name if name in alike or not alike else alike[0]
