"""Loads are stored as they were written, each with its unit, and brought into one unit when they are loaded."""

import pandas as pd

from learnroute.domain.measures import factor
from learnroute.storage.snapshot import Snapshot

_KINDS = ("fleet", "orders", "routes")


def stated_units(snapshot: Snapshot) -> list[str]:
    """The fleet's first, which is the one that plans are made in."""
    tables = (snapshot.table(kind, None, ["date", "unit"]) for kind in _KINDS if snapshot.has(kind, "unit"))
    return list(dict.fromkeys(unit for table in tables for unit in table["unit"].dropna().unique()))


def in_unit(rows: pd.DataFrame, column: str, unit: str | None) -> pd.Series:
    """A column of loads. Those that are of another measure, as a volume is to a weight, become unknown."""
    if "unit" not in rows or rows["unit"].isna().all():
        return rows[column]
    factors = {stated: factor(stated, unit) for stated in rows["unit"].dropna().unique()}
    return (rows[column] * rows["unit"].astype("str").map(factors).where(rows["unit"].notna(), 1).astype(float)).round(
        12
    )
