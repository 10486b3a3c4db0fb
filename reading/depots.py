"""Which stops are depots."""

from collections.abc import Mapping, Sequence

import pandas as pd

from learnroute.reading.cells.words import fold
from learnroute.reading.kinds import in_driving_order


def find_depots(tables: Mapping[str, pd.DataFrame], stored: Sequence[str], warnings: list[str]) -> list[str]:
    """The depots once these tables are stored.

    A stops table adds those that it marks and drops those that it lists as none; one mark replaces an only depot.
    """
    depots = list(stored)
    if "depot" in (stops := tables.get("stops", pd.DataFrame())):
        marked, unmarked = _marked(stops), set(stops.loc[stops["depot"].eq(False), "stop"])
        kept = [] if len(marked) == len(stored) == 1 else [depot for depot in stored if depot not in unmarked]
        depots = list(dict.fromkeys([*kept, *marked])) or depots
    for rows in tables.values():
        # Where routes or orders mark one depot, that is only their own name for the one that is known.
        if len(marked := _marked(rows)) > 1 or not depots:
            depots = list(dict.fromkeys([*depots, *marked]))
    return depots or _named(tables) or _guessed(tables, warnings)


def _marked(rows: pd.DataFrame) -> list[str]:
    return list(rows.loc[rows["depot"].eq(True), "stop"].unique()) if "depot" in rows else []


def _named(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    for rows in tables.values():
        for stop in rows.get("stop", rows.get("from", pd.Series())).unique():
            if stop[:1] in "dD" and fold(stop) in ("depot", "deposito"):
                return [stop]
    return []


def _guessed(tables: Mapping[str, pd.DataFrame], warnings: list[str]) -> list[str]:
    """The stop that starts every route."""
    if "routes" not in tables:
        return []
    rows = tables["routes"]
    for days in (rows[rows["date"] == rows["date"].iloc[0]], rows):  # one day mostly shows that there is none
        routes = in_driving_order(days).groupby(["date", "vehicle"])["stop"]
        if (starts := routes.first()).nunique() > 1:
            return []
    ends, lengths = routes.last(), routes.size()
    round_trips = (starts == ends).all() and (lengths > 2).any()
    # Stops that count 1, 2, 3 along every route are its sequence.
    counting = starts.eq("1").all() and (ends.astype("str") == lengths.astype("str")).all()
    if counting or not (round_trips or starts.index.get_level_values("date").has_duplicates):
        return []
    warnings.append(
        f'Every route starts at "{starts.iloc[0]}", so that is the depot. If not, mark one in a stops table.'
    )
    return [starts.iloc[0]]
