"""The rules of each kind of table, which turn the rows as written into the rows as stored."""

from typing import Any

import numpy as np
import pandas as pd

from learnroute.domain.problem import MAX_STOPS_A_DAY
from learnroute.domain.wording import clock, count
from learnroute.reading.faults import place, refuse, remark
from learnroute.reading.gaps import require
from learnroute.reading.orders import WINDOWS, merge_orders, merge_rows
from learnroute.reading.table import COORDINATES


def tidy_stops(rows: pd.DataFrame) -> pd.DataFrame:
    facts = [name for name in ("stop", *COORDINATES, "depot") if name in rows]
    rows = rows.drop_duplicates(facts)
    refuse(rows, rows.duplicated("stop"), lambda row: f'stop "{row["stop"]}" is listed twice, with different details.')
    for name in filter(rows.__contains__, ("x", "lat")):
        require(rows[rows.groupby("source")[name].transform("count") > 0], name)
    return rows


def tidy_distances(rows: pd.DataFrame, warnings: list[str]) -> pd.DataFrame:
    rows = rows.astype({"from": "str", "to": "str"})
    rows = rows[rows["from"] != rows["to"]].drop_duplicates(
        [name for name in ("from", "to", "km", "minutes") if name in rows]
    )
    twice = rows.duplicated(["from", "to"])
    refuse(rows, twice, lambda row: f'the distance from "{row["from"]}" to "{row["to"]}" is given twice, differently.')
    if "minutes" in rows:
        closed = np.isinf(rows["minutes"]) | np.isinf(rows["km"])
        rows = rows.assign(km=rows["km"].mask(closed, np.inf), minutes=rows["minutes"].mask(closed))
    n_stops = pd.concat([rows["from"], rows["to"]]).nunique()
    # The blanks of a triangular matrix are the ways back. Any others are pairs with no road.
    for given in (rows.dropna(subset="km"), rows):
        if n_stops > 2 and 2 * len(given) == n_stops * (n_stops - 1):
            both_ways = pd.concat([given, given.rename(columns={"from": "to", "to": "from"})], ignore_index=True)
            if not both_ways.duplicated(["from", "to"]).any():
                source = rows["source"].iloc[0]
                warnings.append(f"{source} gives each pair once, so the way back was taken to be as long.")
                rows = both_ways
                break
    rows = rows.assign(km=rows["km"].fillna(np.inf))
    warnings += remark(
        rows, np.isinf(rows["km"]), lambda row: f'there is no road from "{row["from"]}" to "{row["to"]}".'
    )
    return rows


def tidy_orders(rows: pd.DataFrame, warnings: list[str]) -> pd.DataFrame:
    rows = _with_second_windows(rows, warnings)
    require(rows, "demand")
    rows = rows.assign(demand=rows["demand"].replace(np.inf, np.nan))
    again = rows.duplicated(["date", "stop"])
    if again.any():
        _refuse_overlap(rows, "stop")
        first = rows[again].iloc[0]
        warnings.append(
            f'{place(first)}: stop "{first["stop"]}" has a second order on {first["date"]:%Y-%m-%d}. '
            f"{count(int(again.sum()), 'such row')} summed into one visit per stop."
        )
        groups = rows.groupby(["date", "stop"])
        if "pinned_vehicle" in rows:
            torn = groups["pinned_vehicle"].transform("nunique") > 1
            refuse(
                rows, torn & again, lambda row: f'the orders of stop "{row["stop"]}" are pinned to different vehicles.'
            )
        rows = merge_orders(rows)
        _refuse_disjoint_windows(rows)
    _refuse_crowds(rows)
    return rows


def _with_second_windows(rows: pd.DataFrame, warnings: list[str]) -> pd.DataFrame:
    """Two rows whose windows do not overlap are one order, if one has no load or both have the same reference."""
    if not {"window_start", "window_end"} <= set(rows) or not rows.duplicated(["date", "stop"]).any():
        return rows
    full = rows.reindex(columns=rows.columns.union([*WINDOWS, "reference", "pickup", "service_minutes"]))
    is_empty = ~full[["demand", "pickup"]].replace(np.inf, 0).gt(0).any(axis=1)
    pairs = full.assign(is_empty=is_empty).groupby(["date", "stop", "source"], observed=True)
    same_order = (pairs["reference"].transform("count") == 2) & (pairs["reference"].transform("nunique") == 1)
    apart = pairs["window_end"].transform("min") < pairs["window_start"].transform("max")
    single = (pairs["row"].transform("size") == 2) & ~pairs[WINDOWS[2:]].transform("count").any(axis=1)
    joined = single & apart & (same_order | pairs["is_empty"].transform("any"))
    if not joined.any():
        return rows
    both = {
        "window_start": pairs["window_start"].transform("min").where(pairs["window_start"].transform("count") == 2),
        "window_end": pairs["window_end"].transform("min"),
        "window_start_2": pairs["window_start"].transform("max"),
        "window_end_2": pairs["window_end"].transform("max").where(pairs["window_end"].transform("count") == 2),
        **{name: pairs[name].transform("max") for name in ("demand", "pickup", "service_minutes")},
    }
    others = rows.columns.difference([*both, "date", "stop", "source", "row"])
    both |= {name: pairs[name].transform("first") for name in others}
    second = joined & (pairs.cumcount() > 0)
    warnings += remark(rows, second, lambda row: f'this row was read as the second window of stop "{row["stop"]}".')
    return rows.assign(**{name: full[name].mask(joined, cells) for name, cells in both.items()})[~second]


def at_own_base(rows: pd.DataFrame, fleet: pd.DataFrame) -> pd.Series:
    """The first and last rows of routes that are at their vehicle's `start` or `end`."""
    marked = pd.Series(False, rows.index)
    bases = fleet.reindex(columns=["vehicle", "start", "end"]).astype("str").dropna(subset="vehicle")
    bases["end"] = bases["end"].fillna(bases["start"])
    for side, keep in (("start", "first"), ("end", "last")) if bases["end"].notna().any() else ():
        ends = in_driving_order(rows).drop_duplicates(["date", "vehicle"], keep=keep)
        visits = pd.MultiIndex.from_frame(ends[["vehicle", "stop"]].astype("str"))
        marked[ends.index[visits.isin(pd.MultiIndex.from_frame(bases[["vehicle", side]]))]] = True
    return marked


def tidy_routes(rows: pd.DataFrame, at_depot: pd.Series, warnings: list[str]) -> pd.DataFrame:
    """Visits in driving order, numbered from 1 for each vehicle. A depot row only ends a trip."""
    if rows["source"].nunique() > 1:
        _refuse_overlap(rows, "vehicle")
    require(rows[~at_depot], "demand")
    order = "sequence" if np.isfinite(rows["sequence"]).any() or rows["sequence"].hasnans else "arrival"
    require(rows[~at_depot], order)
    rows = in_driving_order(rows.assign(at_depot=at_depot))
    new_vehicle = _changes(rows, ["date", "vehicle"])
    new_trip = new_vehicle | _changes(rows, ["leg"]) | np.roll(rows["at_depot"], 1)
    rows = rows.assign(vehicle_run=new_vehicle.cumsum(), trip_run=new_trip.cumsum())[~rows["at_depot"]]

    moved = _changes(rows, ["trip_run", "stop"])
    tied = moved & ~_changes(rows, ["trip_run", order]) & np.isfinite(rows[order])
    if tied.any():
        first = rows[tied].iloc[0]
        warnings.append(
            f'{place(first)}: stop "{first["stop"]}" has the same {order} as another, so row order decided.'
        )
    rows["demand"] = rows["demand"].replace(np.inf, np.nan)
    if not moved.all():
        first = rows[~moved].iloc[0]
        warnings.append(
            f'{place(first)}: stop "{first["stop"]}" follows itself. '
            f"{count(int((~moved).sum()), 'such row')} summed into one visit."
        )
        rows = merge_rows(rows, moved.cumsum())
    _refuse_crowds(rows)
    runs = rows.assign(starts=_changes(rows, ["trip_run"])).groupby("vehicle_run")
    return rows.assign(sequence=runs.cumcount() + 1, trip=runs["starts"].cumsum())


def in_driving_order(rows: pd.DataFrame) -> pd.DataFrame:
    """By sequence, else arrival, else row. `leg` tells apart the named trips of one vehicle."""
    vehicle = rows.groupby(["date", "vehicle"], sort=False).ngroup()
    rank = rows["sequence"].where(rows["sequence"] != np.inf, rows["arrival"])
    if rank.hasnans:  # only depot rows may lack one; they stay behind the row above
        rank = rank.groupby(vehicle).ffill().fillna(-np.inf)
    leg = np.zeros(len(rows))
    if "trip" in rows:
        leg = pd.factorize(rows["trip"].astype("str").str.zfill(9), sort=True)[0]
    rows, steps = rows.assign(leg=leg), np.diff(vehicle)
    in_order = (
        (steps > 0) | ((steps == 0) & (np.diff(leg) == 0) & (rank.to_numpy()[1:] >= rank.to_numpy()[:-1]))
    ).all()
    return rows if in_order else rows.iloc[np.lexsort((rank, leg, vehicle))]  # most files need no sorting


def _changes(rows: pd.DataFrame, names: list[str]) -> Any:
    """Whether each row differs from the one above in any of these columns."""
    changed = np.zeros(len(rows), dtype=bool)
    changed[:1] = True
    for name in names:
        values = rows[name].cat.codes.to_numpy() if rows[name].dtype == "category" else rows[name].to_numpy()
        changed[1:] |= values[1:] != values[:-1]
    return changed


def _refuse_disjoint_windows(rows: pd.DataFrame) -> None:
    if "window_start" in rows and "window_end" in rows:
        refuse(
            rows,
            rows["window_end"] < rows["window_start"],
            lambda row: (
                f'the window common to the orders of stop "{row["stop"]}" ends at {clock(row["window_end"])}, '
                f"before it starts at {clock(row['window_start'])}."
            ),
        )


def _refuse_overlap(rows: pd.DataFrame, name: str) -> None:
    """Two files with the same rows are more likely a copy and its correction than parts of a whole."""
    first = rows.groupby(["date", name])["source"].transform("first")
    refuse(
        rows.assign(other=first),
        first != rows["source"],
        lambda row: (
            f'{name} "{row[name]}" on {row["date"]:%Y-%m-%d} is also in {row["other"]}. Ingest only one of them.'
        ),
    )


def _refuse_crowds(rows: pd.DataFrame) -> None:
    if len(rows) > MAX_STOPS_A_DAY:
        over = rows.groupby("date").cumcount() == MAX_STOPS_A_DAY
        refuse(rows, over, lambda row: f"{row['date']:%Y-%m-%d} has more than the limit of {MAX_STOPS_A_DAY:,} stops.")
