"""The start of a table in words, so that a user sees at once whether it was understood."""

from typing import Any

import numpy as np
import pandas as pd

from learnroute.domain.measures import UNITS
from learnroute.domain.wording import clock, number, some

_SHOWN = 3
_ENDS = (("from", "window_start"), ("until", "window_end"), ("or", "window_start_2"), ("until", "window_end_2"))


def preview(kind: str, rows: pd.DataFrame) -> str:
    """A sentence about the first route or the first orders, or nothing."""
    if kind not in ("routes", "orders") or not {"date", "stop"} <= set(rows) or not len(rows):
        return ""
    first = rows.iloc[0]
    if pd.isna(first["date"]):
        return ""
    if kind == "orders":
        head = rows.head(_SHOWN)
        orders = [_order(row) for row in head[head["date"] == first["date"]].to_dict("records")]
        return f" First orders, {first['date']:%Y-%m-%d}: {', '.join(orders)}."
    if pd.isna(first.get("vehicle")):
        return ""
    route = rows[(rows["date"] == first["date"]) & (rows["vehicle"] == first["vehicle"])]
    route = route.sort_values([name for name in ("trip", "sequence", "arrival", "row") if name in rows], kind="stable")
    return f" First route, {first['vehicle']} on {first['date']:%Y-%m-%d}: {some(route['stop'], 8)}."


def _order(row: dict[str, Any]) -> str:
    given = {name: value for name, value in row.items() if pd.notna(value) and value != np.inf}
    unit = given["unit"] if given.get("unit") in UNITS else ""
    facts = [f"{number(given['demand'])} {unit}".strip()] if "demand" in given else []
    ends = [f"{word} {clock(given[name])}" for word, name in _ENDS if name in given]
    facts += [" ".join(ends)] if ends else []
    facts += [f"pinned to {given['pinned_vehicle']}"] if "pinned_vehicle" in given else []
    return f"{row['stop']} ({', '.join(facts)})" if facts else str(row["stop"])
