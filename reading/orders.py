"""A stop's several orders of one day, as the one visit that serves them."""

from typing import Any

import pandas as pd

_SUMMED = ("demand", "service_minutes")
_LISTED = ("reference", "note")
_NARROWED = {"window_start": "max", "window_end": "min"}
_FIRST = ("pinned_vehicle", "zone", "address", "phone")


def merge_orders(rows: pd.DataFrame) -> pd.DataFrame:
    """A row per date and stop, in the place of its first order. The rows must be in one unit.

    Demands and service times are summed, windows intersected, and references and notes listed. Whether the orders
    contradict each other is for the caller to check: the common window may end before it starts.
    """
    key = [name for name in ("date", "stop") if name in rows]
    if not rows.duplicated(key).any():
        return rows
    return merge_rows(rows, rows.groupby(key, sort=False, dropna=False).ngroup().to_numpy())


def merge_rows(rows: pd.DataFrame, visits: Any) -> pd.DataFrame:
    """The first row of each visit, with what its other rows add. `visits` has a label for each row."""
    groups = rows.groupby(visits, sort=False)
    merged = {name: groups[name].transform("sum", min_count=1).round(12) for name in _SUMMED if name in rows}
    merged |= {name: groups[name].transform(how) for name, how in _NARROWED.items() if name in rows}
    merged |= {name: groups[name].transform("first") for name in _FIRST if name in rows}
    labels = pd.Series(visits)
    for name in filter(rows.__contains__, _LISTED):
        merged[name] = labels.map(_listed(rows[name].astype("str").set_axis(labels))).astype("str").array
    return rows.assign(**merged)[~labels.duplicated().to_numpy()]


def _listed(texts: pd.Series) -> dict[Any, str]:
    """The distinct texts under each label of the index, joined."""
    distinct: dict[Any, dict[str, None]] = {}
    for label, text in texts.dropna().items():
        distinct.setdefault(label, {})[text] = None
    return {label: "; ".join(parts) for label, parts in distinct.items()}
