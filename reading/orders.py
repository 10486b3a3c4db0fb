"""A stop's several orders of one day, as the one visit that serves them."""

import math
from collections import Counter
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

_SUMMED = ("demand", "pickup", "service_minutes")
_PICKED = {
    "priority": "max",
    "window_start": "max",
    "window_end": "min",
    **dict.fromkeys(("pinned_vehicle", "zone", "address", "phone"), "first"),
}
WINDOWS = ["window_start", "window_end", "window_start_2", "window_end_2"]


def merge_orders(rows: pd.DataFrame) -> pd.DataFrame:
    """A row per date and stop, in the place of its first order. The rows must be in one unit.

    Loads and service times are summed, windows intersected, skills united, and references and notes listed. Whether
    the orders contradict each other is for the caller to check: the common window may end before it starts.
    """
    key = [name for name in ("date", "stop") if name in rows]
    if not rows.duplicated(key).any():
        return rows
    return merge_rows(rows, rows.groupby(key, sort=False, dropna=False).ngroup().to_numpy())


def merge_rows(rows: pd.DataFrame, visits: Any) -> pd.DataFrame:
    """The first row of each visit, with what its other rows add. `visits` has a label for each row."""
    groups, labels = rows.groupby(visits, sort=False), pd.Series(visits)
    merged = {name: groups[name].transform("sum", min_count=1).round(12) for name in _SUMMED if name in rows}
    merged |= {name: groups[name].transform(how) for name, how in _PICKED.items() if name in rows}
    for name, join in _JOINED.items():
        if name in rows and rows[name].notna().any():
            joined = {label: join(cells) for label, cells in _by_label(rows[name], labels).items()}
            merged[name] = pd.Series([joined.get(label) for label in labels], rows.index)
    is_first = ~labels.duplicated().to_numpy()
    result = rows.assign(**merged)[is_first]
    if rows.filter(WINDOWS[2:]).notna().any(axis=None):
        windows = pd.Series(rows.reindex(columns=WINDOWS).astype(float).to_numpy().tolist())
        common = list(map(_common_windows, _by_label(windows, labels).values()))
        result = result.assign(**dict(zip(WINDOWS, np.transpose(common), strict=True)))
    return result


def _by_label(cells: pd.Series, labels: pd.Series) -> dict[Any, list[Any]]:
    found: dict[Any, list[Any]] = {}
    for label, cell in cells.set_axis(labels).dropna().items():
        found.setdefault(label, []).append(cell)
    return found


def _listed(texts: list[str]) -> str:
    return "; ".join(dict.fromkeys(texts))


def _united(lists: list[str]) -> str:
    return _listed(sorted(item for text in lists for item in text.split("; ")))


def _added(maps: list[Any]) -> tuple[tuple[str, float], ...]:
    totals: Counter[str] = Counter()
    for amounts in maps:
        totals.update(dict(amounts))
    return tuple((name, round(total, 12)) for name, total in totals.items())


_JOINED: dict[str, Callable[[list[Any]], object]] = {
    "reference": _listed,
    "note": _listed,
    "skills": _united,
    "demands": _added,
    "pickups": _added,
}


def _common_windows(orders: list[list[float]]) -> list[float]:
    """The two longest times that suit every order, or else one that ends before it starts."""
    common = [(-math.inf, math.inf)]
    for row in orders:
        given = [pair for pair in (row[:2], row[2:]) if not np.isnan(pair).all()] or [row[:2]]
        pairs = [(np.fmax(a, c), np.fmin(b, d)) for (a, b), (c, d) in product(common, given)]
        common = [(start, end) for start, end in pairs if start <= end] or pairs[:1]
    longest = sorted(sorted(set(common), key=lambda window: window[0] - window[1])[:2])
    ends = [end if math.isfinite(end) else math.nan for window in longest for end in window]
    return ends + [math.nan] * (len(WINDOWS) - len(ends))
