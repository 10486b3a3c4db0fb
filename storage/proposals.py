"""The proposals that went out to the planners, kept as issued so that each can be scored when its day is over."""

import datetime as dt
import json
from dataclasses import dataclass, replace

import pandas as pd
from pydantic import TypeAdapter

from learnroute.evaluation import Outcome, evaluate
from learnroute.plans import Plan
from learnroute.proposal import Proposal
from learnroute.settings import Settings
from learnroute.storage.cache import digest
from learnroute.storage.days import load_geography, load_history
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


def newly_scored(snapshot: Snapshot) -> list[Issued]:
    """The proposals whose actual plan has arrived or been corrected since they were last scored, with new scores."""
    scored_against = snapshot.table("proposals", None, ["date", "actual"])
    days = [day.date() for day in scored_against["date"]]
    history = load_history(snapshot, days)
    plans = {day: history.plan(day) for day in days}
    due = [
        day
        for day, seen in zip(days, scored_against["actual"], strict=True)
        if plan_digest(plans[day]) not in (None, seen)
    ]
    geography = load_geography(snapshot)
    return [
        replace(item, outcome=evaluate(item.outcome.proposal, plans[day], geography), actual=plan_digest(plans[day]))
        for day, item in zip(due, load_issued(snapshot, due), strict=True)
    ]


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
