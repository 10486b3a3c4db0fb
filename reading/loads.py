"""One unit of load for rows that are stored together."""

import pandas as pd

from learnroute.domain.measures import UNITS, factor, measure_of
from learnroute.reading.faults import refuse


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
    return rows.assign(**{amount: (rows[amount] * factors).round(9)}, unit=unit.map(into).astype("str"))


def _is_mixed(unit: pd.Series, rows: pd.DataFrame) -> pd.Series:
    """Whether a row's file has several units of one measure, and the row none that is of another."""
    stated = unit.where(unit.isin(UNITS)).groupby(rows["source"], observed=True).transform("nunique")
    return (stated > 1) & (unit.isna() | unit.isin([known.measure for known in UNITS.values()]))
