"""Tables as canonical CSV: sorted, in our column names, and safe to open in a spreadsheet or to ingest again."""

import pandas as pd

from learnroute.domain.wording import WEEKDAYS, clock
from learnroute.reading import values
from learnroute.reading.cells.times import is_time
from learnroute.reading.cells.units import load_unit
from learnroute.reading.columns import LOADS, REQUIRED, Holds, holding
from learnroute.reading.table import COORDINATES
from learnroute.reports.csv_text import inert, to_csv
from learnroute.storage.tables import KINDS


def canonical_csv(kind: str, rows: pd.DataFrame, *, with_units: bool = False) -> str:
    """Columns that hold nothing are left out, and so is a unit that all rows share, unless `with_units`."""
    names = list(dict.fromkeys([*KINDS[kind].schema.names, *COORDINATES]))
    rows = rows.reindex(columns=names)
    rows = rows.astype({name: "str" for name in names if rows[name].dtype == "category"})
    rows = rows.sort_values(list(KINDS[kind].order), na_position="first")
    if kind == "routes" and not (rows["trip"] > 1).any():
        rows["trip"] = None
    if kind == "stops":
        rows["depot"] = rows["depot"].eq(True) if rows["depot"].eq(True).any() else None
    rows = _with_kinds_of_load(rows, with_units)
    for side in ("start", "end") if kind == "fleet" else ():
        if any(map(is_time, rows[side].dropna().unique())):  # or a stop called 8 would come back as a shift
            rows = rows.rename(columns={side: f"{side}_location"})
    required = REQUIRED[kind] or (("vehicles",) if rows.empty else ())
    shown = [name for name in rows if name in required or rows[name].notna().any()]
    return to_csv(pd.DataFrame({name: _written(name, rows[name]) for name in shown}))


def _with_kinds_of_load(rows: pd.DataFrame, with_units: bool) -> pd.DataFrame:
    """One kind of load as `demand` and the like; several, or one that has a name, as demand_kg and demand_m3."""
    if "unit" not in rows:
        return rows
    fields = [field for field in LOADS if field in rows]
    units = rows["unit"].dropna().unique()
    if not any(rows[LOADS[field]].notna().any() for field in fields) and all(map(load_unit, units)):
        return rows if with_units or len(units) > 1 else rows.drop(columns="unit")
    columns = {}
    for name in rows.columns.difference(["unit", *LOADS.values()], sort=False):
        if name not in fields:
            columns[name] = rows[name]
            continue
        amounts = [
            {name if pd.isna(unit) else f"{name}_{unit}": first}
            | {f"{name}_{key}": amount for key, amount in (() if pd.isna(further) is True else further)}
            for first, unit, further in zip(rows[name], rows["unit"], rows[LOADS[name]], strict=True)
        ]
        columns |= dict(pd.DataFrame(amounts, rows.index).items())
    return pd.DataFrame(columns)


def _written(name: str, column: pd.Series) -> pd.Series:
    def write(value: object) -> str:
        match value:
            case str():
                return inert(value)
            case pd.Timestamp():
                return f"{value:%Y-%m-%d}"
            case bool():
                return str(value).lower()
            case int() | float() if name == "weekday":
                return WEEKDAYS[int(value)]
            case int() | float() if name in holding(Holds.TIME):
                return clock(value) + (f":{seconds:02}" if (seconds := round(value * 60) % 60) else "")
            case _:
                return str(value).removesuffix(".0")

    codes, distinct = pd.factorize(column)
    blank = values.NONE if name.partition("_")[0] in ("demand", "capacity") else ""
    return pd.Series([*map(write, distinct.tolist()), blank], dtype="str").take(codes).reset_index(drop=True)
