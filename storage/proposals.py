"""The proposals that went out to the planners, kept as issued so that each can be scored when its day is over."""

import datetime as dt
import json
from dataclasses import dataclass

import pandas as pd
from pydantic import TypeAdapter

from learnroute.domain.digest import digest
from learnroute.domain.outcome import Outcome
from learnroute.domain.plans import Plan
from learnroute.domain.proposal import Proposal
from learnroute.domain.settings import Settings
from learnroute.storage.store import Snapshot
from learnroute.storage.tables import records

_PROPOSAL = TypeAdapter(Proposal)
_SCORES = ["arc_difference", "route_difference", "actual_km"]


@dataclass(frozen=True)
class Issued:
    outcome: Outcome
    settings: Settings
    inputs: str
    """The fingerprint of what the proposal was made from."""
    actual: str | None = None
    """A digest of the actual plan that it was scored against."""


def plan_digest(plan: Plan | None) -> str | None:
    return digest(json.dumps(sorted(route.stops for route in plan.routes))) if plan else None


def load_issued(snapshot: Snapshot, dates: list[dt.date]) -> list[Issued]:
    return [
        Issued(
            Outcome(_PROPOSAL.validate_json(row["proposal"]), *map(row.get, _SCORES)),
            Settings.model_validate_json(row["settings"]),
            row["inputs"],
            row.get("actual"),
        )
        for row in records(snapshot.table("proposals", dates))
    ]


def as_rows(issued: list[Issued]) -> dict[str, pd.DataFrame]:
    rows = [
        {
            "date": pd.Timestamp(item.outcome.date),
            "inputs": item.inputs,
            "settings": item.settings.model_dump_json(),
            "proposal": _PROPOSAL.dump_json(item.outcome.proposal).decode(),
            "actual": item.actual,
            **{name: getattr(item.outcome, name) for name in _SCORES},
        }
        for item in issued
    ]
    return {"proposals": pd.DataFrame(rows)} if rows else {}


def load_scores(snapshot: Snapshot) -> dict[str, dict[dt.date, float]]:
    """Each score of the issued proposals, by date."""
    table = snapshot.table("proposals", None, ["date", *_SCORES]).set_index("date")
    return {name: {day.date(): value for day, value in table[name].dropna().items()} for name in _SCORES}


def proposed_routes(snapshot: Snapshot) -> pd.DataFrame:
    """Every issued proposal, as a routes table."""
    rows = [
        (pd.Timestamp(item.outcome.date), sheet.vehicle, sequence, leg.stop, leg.amount, sheet.driver)
        for item in load_issued(snapshot, snapshot.dates("proposals"))
        for sheet in item.outcome.proposal.sheets
        for sequence, leg in enumerate(sheet.visits, start=1)
    ]
    return pd.DataFrame(rows, columns=["date", "vehicle", "sequence", "stop", "demand", "driver"])
