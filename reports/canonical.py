"""Tables as canonical CSV: sorted, in our column names, and safe to open in a spreadsheet or to ingest again."""

import pandas as pd

from learnroute.domain.wording import WEEKDAYS, clock
from learnroute.reading import values
from learnroute.reading.columns import REQUIRED, Holds, holding
from learnroute.reading.table import COORDINATES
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
    if "unit" in rows and not with_units and rows["unit"].nunique() < 2:
        rows["unit"] = None
    required = REQUIRED[kind] or (("vehicles",) if rows.empty else ())
    shown = [name for name in names if name in required or rows[name].notna().any()]
    return to_csv(pd.DataFrame({name: _written(name, rows[name]) for name in shown}))


def to_csv(cells: pd.DataFrame) -> str:
    return str(cells.to_csv(index=False, lineterminator="\n"))


def inert(text: str) -> str:
    """Text that no spreadsheet takes for a formula. Our reader undoes this."""
    return f"'{text}" if values.FORMULA.match(text) else text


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
    blank = values.NONE if name in holding(Holds.LOAD) else ""
    return pd.Series([*map(write, distinct.tolist()), blank], dtype="str").take(codes).reset_index(drop=True)
