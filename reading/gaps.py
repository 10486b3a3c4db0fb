"""Blank cells: those that repeat the cell above, and those that are an oversight."""

import numpy as np
import pandas as pd

from learnroute.reading.headers import REQUIRED
from learnroute.reading.table import Table, refuse


def fill_gaps(table: Table) -> pd.DataFrame:
    """The table's rows, with dates and vehicles carried down, and a value in every required column."""
    rows, kind = table.rows.copy(), table.kind
    for name in REQUIRED[kind]:
        if name not in rows:
            rows[name] = np.nan
    if kind in ("routes", "orders"):
        rows["date"] = rows["date"].ffill()
    if kind == "routes":
        for name, within in (("vehicle", ["date"]), ("trip", ["date", "vehicle"]), ("driver", ["date", "vehicle"])):
            if name in rows and rows[name].hasnans:
                rows[name] = rows.groupby(within)[name].ffill()
    if kind == "fleet":
        _carry_fleet_days(rows, table.warnings)
    for name in REQUIRED[kind]:
        require(rows, name)
    for one, other in (("x", "y"), ("y", "x"), ("lat", "lon"), ("lon", "lat")):
        if one in rows:
            require(rows[rows[one].notna()].reindex(columns=[*rows.columns.union([other])]), other)
    # A blank among numbers is an oversight in that file, whatever other files have. Infinity marks "not given".
    for name in ("demand", "capacity", "sequence", "arrival"):
        if name not in rows:
            rows[name] = np.inf
    return rows


def require(rows: pd.DataFrame, name: str) -> None:
    def cause(row: pd.Series) -> str:
        owners = " ".join(f'{key} "{row[key]}"' for key in ("stop", "from", "to") if pd.notna(row.get(key)))
        return f"{name} is missing{' for ' if 'stop' in row and owners else ' ' if owners else ''}{owners}."

    refuse(rows, rows[name].isna(), cause)


def _carry_fleet_days(rows: pd.DataFrame, warnings: list[str]) -> None:
    """In a fleet a blank day means every day, unless each day heads a list of named vehicles."""
    days = [name for name in ("date", "weekday") if name in rows]
    if len(days) != 1 or not (column := rows[days[0]]).hasnans:
        return
    heads_lists = "vehicle" in rows and pd.notna(column.iloc[0]) and column.dropna().is_unique
    if heads_lists and not rows.assign(day=column.ffill()).duplicated(["day", "vehicle"]).any():
        rows[days[0]] = column.ffill()
        warnings.append(
            f"{rows['source'].iloc[0]}: rows without a {days[0]} took the one above. To mean every day, put them first."
        )
