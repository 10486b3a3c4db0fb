"""A caller's DataFrame of routes as visits in driving order. It is taken strictly: `Workspace.ingest` reads any."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from learnroute.domain.errors import InputError
from learnroute.domain.given import as_date, as_id, as_number, as_optional_id, expect
from learnroute.domain.wording import quoted


def _amount(value: object, what: str) -> float:
    if pd.isna(value):
        return np.nan
    if (amount := as_number(value, what)) < 0:
        raise InputError(f"{what} is {value}, but must be 0 or more.")
    return amount


def _rank(value: object, what: str) -> float:
    if pd.isna(value):
        raise InputError(f"{what} is missing.")
    return as_number(value, what)


_COLUMNS: dict[str, Callable[[object, str], object]] = {
    "date": as_date,
    "vehicle": as_id,
    "stop": as_id,
    "driver": as_optional_id,
    "sequence": _rank,
    "trip": _rank,
    "demand": _amount,
}


def visits_from(routes: pd.DataFrame, orders: pd.DataFrame | None) -> pd.DataFrame:
    """Without a `sequence`, row order decides. Without a `demand`, the visits to a stop share its order equally."""
    visits = _typed(routes, "routes", ["date", "vehicle", "stop"], ["driver", "sequence", "trip", "demand"])
    visits = visits.sort_values(["date", "vehicle", "trip", "sequence"], kind="stable", ignore_index=True)
    if orders is not None:
        ordered = _typed(orders, "orders", ["date", "stop", "demand"], []).groupby(["date", "stop"])["demand"].sum()
        shares = visits.join(ordered.rename("ordered"), on=["date", "stop"])["ordered"]
        shares /= visits.groupby(["date", "stop"])["stop"].transform("size")
        visits["demand"] = visits["demand"].fillna(shares)
    return visits


def _typed(frame: pd.DataFrame, what: str, required: list[str], optional: list[str]) -> pd.DataFrame:
    expect(frame, pd.DataFrame, what)
    if missing := [name for name in required if name not in frame]:
        raise InputError(
            f"{what} has no column {quoted(missing)}, only {quoted(frame.columns, 12)}. "
            "Rename the columns, or let Workspace.ingest recognise them."
        )
    if frame.columns.has_duplicates:
        raise InputError(f"{what} has column {quoted(frame.columns[frame.columns.duplicated()])} twice.")
    columns = {}
    for name in filter(frame.__contains__, required + optional):
        try:
            codes, distinct = pd.factorize(frame[name], use_na_sentinel=False)
        except TypeError:
            raise InputError(f"{what} must have one {name} a row, not a list of them.") from None
        first_rows = frame.index[np.unique(codes, return_index=True)[1]]
        values = [_COLUMNS[name](v, f"{what}, row {row}: {name}") for v, row in zip(distinct, first_rows, strict=True)]
        columns[name] = pd.Series(values).to_numpy()[codes]
    return pd.DataFrame(columns).reindex(columns=required + optional)
