"""Merging newly read stops with the stored ones, and noticing places that cannot be right."""

import numpy as np
import pandas as pd

from learnroute.domain.arrays import FloatArray
from learnroute.domain.errors import InputError
from learnroute.domain.geography import distance
from learnroute.domain.wording import quoted
from learnroute.reading.batch import Batch
from learnroute.reading.table import COORDINATES
from learnroute.storage.store import Snapshot

_TEXTS = ("name", "zone", "address", "phone", "note")
_DETAILS = [*_TEXTS, *COORDINATES]
_FAR = 20
"""A stop is suspect if it is this many times as far from the middle as three quarters of the stops are."""


def merge_stops(snapshot: Snapshot, batch: Batch, warnings: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """All stops after the ingest, and the rows among them to store.

    A stops table overrides what is stored. Coordinates in routes and orders only add stops that have none yet.
    """
    before = snapshot.table("stops")
    stored, listed = _by_stop(before), _by_stop(batch.tables.get("stops", before.iloc[:0]))
    mentioned = _by_stop(batch.places)
    latest = mentioned[~mentioned.index.duplicated(keep="last")]
    # New coordinates replace the old ones as a whole, so that x and y can give way to latitude and longitude.
    stored.loc[stored.index.isin(_located(listed).index), list(COORDINATES)] = np.nan
    stops = listed.combine_first(stored).combine_first(latest)[_DETAILS]
    stops = stops.reindex(stops.index.union(pd.Index(batch.depots, dtype="str")))
    stops["depot"] = stops.index.isin(batch.depots)

    if stops["x"].notna().any() and stops["lat"].notna().any():
        planar, spherical = (stops.index[stops[axis].notna()] for axis in ("x", "lat"))
        raise InputError(
            f"Stop {quoted(planar, 2)} has x and y, but stop {quoted(spherical, 2)} has latitude and longitude. "
            "Give all stops one kind of coordinates."
        )
    axes = list(COORDINATES)
    offsets = (mentioned[axes] - stops.loc[mentioned.index, axes]).abs()
    offsets["lon"] = np.minimum(offsets["lon"], 360 - offsets["lon"])
    if len(moved := mentioned.index[(offsets > 1e-3).any(axis=1)].unique()):
        warnings.append(f"Stop {quoted(moved)} is given at more than one place. To move a stop, ingest a stops table.")
    was_depot = before.loc[before["depot"].eq(True), "stop"].tolist()
    if set(batch.depots) != set(was_depot):
        _check_new_depots(snapshot, batch, was_depot, warnings)
    fresh = stops.index.isin(listed.index) | ~stops.index.isin(_located(stored).index) & stops.index.isin(latest.index)
    if fresh.any():
        warnings += oddities(stops, fresh)
    touched = fresh | (stops["depot"] != stops.index.isin(was_depot))
    stops = stops.rename_axis("stop").reset_index()
    return stops, stops[np.asarray(touched)]


def _by_stop(rows: pd.DataFrame) -> pd.DataFrame:
    details = rows.reindex(columns=_DETAILS).astype(
        {**dict.fromkeys(_TEXTS, "str"), **dict.fromkeys(COORDINATES, float)}
    )
    return details.set_axis(pd.Index(rows["stop"], dtype="str"))


def _located(stops: pd.DataFrame) -> pd.DataFrame:
    return stops[stops["x"].notna() | stops["lat"].notna()]


def _check_new_depots(snapshot: Snapshot, batch: Batch, was_depot: list[str], warnings: list[str]) -> None:
    for kind in ("routes", "orders"):
        stored = snapshot.table(kind, None, ["date", "stop"])
        visits = stored[stored["stop"].isin(batch.depots)]
        if len(left := visits[~visits["date"].isin(batch.tables[kind]["date"])] if kind in batch.tables else visits):
            raise InputError(
                f'"{left["stop"].iloc[0]}" is marked as the depot, but is a customer in the stored {kind} of '
                f"{left['date'].iloc[0]:%Y-%m-%d}. Ingest those {kind} again together with the stops."
            )
    if was_depot:
        subject = "The depot is" if len(batch.depots) == 1 else "The depots are"
        warnings.append(f"{subject} now {quoted(batch.depots)}, instead of {quoted(was_depot)}.")


def _middle(points: FloatArray, spherical: bool) -> FloatArray:
    """The median point. Longitudes are counted from their mean direction, as 179 and -179 are neighbours."""
    if spherical:
        east = np.degrees(np.angle(np.exp(1j * np.radians(points[:, 0])).mean()))
        points = np.column_stack([(points[:, 0] - east + 180) % 360 - 180 + east, points[:, 1]])
    return np.asarray(np.median(points, axis=0))


def oddities(stops: pd.DataFrame, among: np.ndarray | bool = True) -> list[str]:
    """Warnings about a stops table that is indexed by stop."""
    spherical = bool(stops["lat"].notna().any())
    axes = ["lon", "lat"] if spherical else ["x", "y"]
    points = stops[axes].to_numpy(float)
    placed = ~np.isnan(points).any(axis=1)
    if not placed.any():
        return []
    warnings = []
    if not (stops["depot"].eq(True) & placed).any():
        warnings.append("No depot with coordinates is known, so km cannot be worked out. Mark it in a stops table.")
    away = distance(points, _middle(points[placed], spherical), spherical)
    usual = np.quantile(away[placed], 0.75, method="lower")
    far = (away > _FAR * usual) & (usual > 0) & (placed.sum() > 3)
    far |= spherical & (points == 0).all(axis=1)  # what a failed address look-up leaves
    if (far := far & among).any():
        warnings.append(
            f"Stop {quoted(stops.index[far])} is far from all the others, {away[far].max():,.0f} km away. "
            "Are its coordinates missing or swapped?"
        )
    return warnings
