"""The kinds of table that the store holds: their schemas, and which rows a new file replaces."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from learnroute.domain.arrays import BoolArray

TEXT, NUMBER, DATE, WHOLE = pa.string(), pa.float64(), pa.date32(), pa.int32()
BY_NAME = pa.map_(TEXT, NUMBER)


@dataclass(frozen=True)
class Kind:
    schema: pa.Schema
    key: tuple[str, ...]
    """New rows replace all stored rows that have the same values here."""
    order: tuple[str, ...]

    @property
    def by_date(self) -> bool:
        return self.key == ("date",)


def _schema(required: dict[str, pa.DataType], **optional: pa.DataType) -> pa.Schema:
    fields = [pa.field(name, type_, nullable=False) for name, type_ in required.items()]
    return pa.schema(fields + list(optional.items()))


_DETAILS = dict.fromkeys(("zone", "address", "phone", "note"), TEXT)
# `unit` is that of `demand` and `pickup`, or `capacity`, if the file stated one. The maps hold further kinds of load.
_VISIT = {"reference": TEXT, **_DETAILS, "unit": TEXT, "pickup": NUMBER, "demands": BY_NAME, "pickups": BY_NAME}

# Times of day are minutes after midnight. Weekdays count from 0, Monday.
KINDS = {
    "stops": Kind(
        _schema({"stop": TEXT}, name=TEXT, x=NUMBER, y=NUMBER, lat=NUMBER, lon=NUMBER, depot=pa.bool_(), **_DETAILS),
        key=("stop",),
        order=("stop",),
    ),
    "routes": Kind(
        # `trip` counts from 1, and goes up when a vehicle passes the depot in the middle of its day.
        _schema(
            {"date": DATE, "vehicle": TEXT, "sequence": WHOLE, "stop": TEXT},
            trip=WHOLE,
            demand=NUMBER,
            driver=TEXT,
            **_VISIT,
        ),
        key=("date",),
        order=("date", "vehicle", "sequence"),
    ),
    "orders": Kind(
        # A row is a visit. If orders were added to it one by one, `sum_of` is the JSON of each.
        _schema(
            {"date": DATE, "stop": TEXT},
            demand=NUMBER,
            window_start=NUMBER,
            window_end=NUMBER,
            service_minutes=NUMBER,
            pinned_vehicle=TEXT,
            **_VISIT,
            window_start_2=NUMBER,
            window_end_2=NUMBER,
            skills=TEXT,
            priority=NUMBER,
            sum_of=TEXT,
        ),
        key=("date",),
        order=("date", "stop"),
    ),
    "fleet": Kind(
        _schema(
            {},
            date=DATE,
            weekday=WHOLE,
            vehicle=TEXT,
            vehicles=WHOLE,
            capacity=NUMBER,
            shift_start=NUMBER,
            shift_end=NUMBER,
            driver=TEXT,
            unit=TEXT,
            capacities=BY_NAME,
            skills=TEXT,
            start=TEXT,
            end=TEXT,
            max_trips=WHOLE,
            reload_minutes=NUMBER,
            max_stops=WHOLE,
            max_duration=NUMBER,
            break_start=NUMBER,
            break_end=NUMBER,
        ),
        key=("date", "weekday"),
        order=("date", "weekday", "vehicle", "vehicles", "capacity", "shift_start", "shift_end"),
    ),
    "distances": Kind(
        _schema({"from": TEXT, "to": TEXT, "km": NUMBER}, minutes=NUMBER), key=("from", "to"), order=("from", "to")
    ),
    "proposals": Kind(
        # `proposal` is the JSON of the proposal as issued. `inputs` and `actual` are digests of what it was made
        # from and scored against, and `brief` of the orders and fleet alone. If it keeps a planner's edits, `unedited`
        # is what it would have been without them, and is what gets scored.
        _schema(
            {"date": DATE, "inputs": TEXT, "settings": TEXT, "proposal": TEXT},
            actual=TEXT,
            arc_difference=NUMBER,
            route_difference=NUMBER,
            actual_km=NUMBER,
            brief=TEXT,
            unedited=TEXT,
        ),
        key=("date",),
        order=("date",),
    ),
}


def to_arrow(kind: str, rows: pd.DataFrame) -> pa.Table:
    """Rows in the kind's schema. Columns that `rows` lacks are null, and others are dropped."""
    schema = KINDS[kind].schema
    columns = [
        pa.array(rows[field.name], BY_NAME if field.type == BY_NAME else None, from_pandas=True).cast(field.type)
        if field.name in rows and rows[field.name].notna().any()
        else pa.nulls(len(rows), field.type)
        for field in schema
    ]
    return pa.Table.from_arrays(columns, schema=schema)


def to_pandas(table: pa.Table) -> pd.DataFrame:
    return table.to_pandas(date_as_object=False)


def as_table(kind: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Rows as they would come back from the store."""
    return to_pandas(to_arrow(kind, rows))


def records(rows: pd.DataFrame) -> list[dict[str, Any]]:
    """Each row's values that are not null."""
    filled = rows.dropna(axis=1, how="all")
    cells = zip(filled.to_dict("records"), filled.notna().to_numpy().tolist(), strict=False)
    found = [dict(compress(row.items(), is_there)) for row, is_there in cells]
    return found if len(filled.columns) else [{} for _ in range(len(rows))]


def among(rows: pd.DataFrame, others: pd.DataFrame, key: Sequence[str]) -> BoolArray:
    """Whether each row has the key of one of the others. Blanks are equal."""
    found = rows[list(key)].merge(others[list(key)].drop_duplicates(), how="left", indicator=True)
    return np.asarray(found["_merge"] == "both")


def in_order(kind: str, table: pa.Table) -> pa.Table:
    return table.sort_by([(column, "ascending") for column in KINDS[kind].order])
