"""Loads: their kinds, and one unit for rows that are stored together."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from learnroute.domain.measures import UNITS, factor, measure_of
from learnroute.reading.columns import LOADS
from learnroute.reading.faults import refuse, remark


def set_loads(rows: pd.DataFrame, units: Mapping[str, Any], warnings: list[str]) -> None:
    """Keep the first kind of load in its columns, with its `unit`, and gather the further kinds in maps.

    `units` has each row's unit, or None, for every column of loads.
    """
    if not units:
        return
    stated = {name: pd.Series(unit, rows.index, "str") for name, unit in units.items() if unit is not None}
    first = next(name for name in ("demand", "capacity", "pickup") if name in units)
    if first in stated:
        rows["unit"] = units[first]
    further: dict[str, dict[str, pd.Series]] = {}
    for name in units.keys() - {first}:
        field, amounts = name.partition("_")[0], rows.pop(name).replace(np.inf, np.nan)
        if name not in stated:
            rows[name] = amounts
            continue
        key = name.partition("_")[2] or stated[name].dropna().iloc[0]
        is_first = field == "pickup" and first in stated and _factors(stated[name], stated[first]).notna().all()
        if is_first or (name == "pickup" and first not in stated and not _is_further(units, key)):
            rows[field] = (amounts * _factors(stated[name], stated.get(first, stated[name]))).round(9)
            continue
        if key not in UNITS and stated[name].isin(UNITS).any():
            key = stated[name][stated[name].isin(UNITS)].iloc[0]
        factors = _factors(stated[name], pd.Series(key, rows.index))
        refuse(rows, factors.isna(), lambda row: "a load is in another measure than the rest of its column.")
        further.setdefault(LOADS[field], {})[key] = (amounts * factors).round(9)
    for column, kinds in further.items():
        records = pd.DataFrame(dict(sorted(kinds.items()))).to_dict("records")
        rows[column] = [tuple(item for item in row.items() if not np.isnan(item[1])) or None for row in records]
    _set_pickups(rows, warnings)


def _is_further(units: Mapping[str, Any], key: str) -> bool:
    """Whether a further demand measures the same as `key`."""
    return any(measure_of(name.partition("_")[2]) == measure_of(key) for name in units if name.startswith("demand_"))


def _factors(units: pd.Series, into: pd.Series) -> pd.Series:
    """NaN where the two cannot be compared."""
    pairs = list(zip(units.fillna(""), into.fillna(""), strict=True))
    known = {pair: factor(pair[0] or None, pair[1] or None) for pair in set(pairs)}
    return pd.Series([known[pair] for pair in pairs], units.index, float)


def _set_pickups(rows: pd.DataFrame, warnings: list[str]) -> None:
    """A negative demand is a pickup, and a stop that has only a pickup needs no demand."""
    if "demand" in rows and (returned := rows["demand"] < 0).any():
        warnings += remark(rows, returned, lambda row: f"the demand of {row['demand']:g} was read as a pickup.")
        rows["pickup"] = pd.concat([-rows["demand"].where(returned), rows.filter(["pickup"])], axis=1).sum(
            axis=1, min_count=1
        )
        rows["demand"] = rows["demand"].clip(lower=0)
    if "pickup" in rows:
        demand = rows.get("demand", pd.Series(0.0, rows.index))
        rows["demand"] = demand.mask(demand.isna() & rows["pickup"].notna(), 0)


def in_one_unit(rows: pd.DataFrame, amount: str) -> pd.DataFrame:
    """Rows that differ in unit, converted to kg or m3. Those of one day must measure the same thing."""
    if "unit" not in rows or len(units := rows["unit"].dropna().unique().tolist()) < 2:
        return rows
    unit = rows["unit"].astype("str")
    measure = unit.map(measure_of, na_action="ignore")
    days = [rows[name] for name in ("date", "weekday") if name in rows] or [pd.Series(0, rows.index)]
    first = unit.groupby(days, dropna=False).transform("first")
    refuse(
        rows.assign(first=first),
        unit.notna() & (measure != first.map(measure_of, na_action="ignore")),
        lambda row: (
            f"the {amount} is in {row['unit']}, but another of the same day is in {row['first']}, and the two cannot "
            "be compared. Give all in one measure."
        ),
    )
    into = {}
    for each in units:
        alike = [other for other in units if other in UNITS and measure_of(other) == measure_of(each)]
        bases = (name for name, base in UNITS.items() if base == (measure_of(each), 1))
        into[each] = next(bases) if len(alike) > 1 else next(iter(alike), each)
    refuse(
        rows,
        ~unit.isin(UNITS) & rows[amount].between(0, float("inf"), inclusive="neither") & _is_mixed(unit, rows),
        lambda row: f"the {amount} has no unit, and the other rows differ in theirs. State it.",
    )
    factors = unit.map({each: factor(each, target) for each, target in into.items()}).astype(float).fillna(1)
    converted = {name: (rows[name] * factors).round(9) for name in (amount, "pickup") if name in rows}
    return rows.assign(**converted, unit=unit.map(into).astype("str"))


def _is_mixed(unit: pd.Series, rows: pd.DataFrame) -> pd.Series:
    """Whether a row's file has several units of one measure, and the row none that is of another."""
    stated = unit.where(unit.isin(UNITS)).groupby(rows["source"], observed=True).transform("nunique")
    return (stated > 1) & (unit.isna() | unit.isin([known.measure for known in UNITS.values()]))
