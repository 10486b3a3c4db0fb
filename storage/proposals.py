"""The proposals that went out to the planners, kept as issued so that each can be scored when its day is over."""

import datetime as dt
import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
from pydantic import TypeAdapter

from learnroute.domain.digest import digest
from learnroute.domain.history import History
from learnroute.domain.outcome import Outcome
from learnroute.domain.plans import Plan
from learnroute.domain.proposal import Proposal, Sheet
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
    brief: str | None = None
    """A digest of the orders and the fleet alone."""
    unedited: Proposal | None = None
    """If the proposal keeps a planner's edits, what it would have been without them."""

    @property
    def ours(self) -> Proposal:
        """What is scored, as a planner's own edits say nothing of how well we propose."""
        return self.unedited or self.outcome.proposal

    def map(self, change: Callable[[Proposal], Proposal]) -> "Issued":
        outcome = replace(self.outcome, proposal=change(self.outcome.proposal))
        return replace(self, outcome=outcome, unedited=self.unedited and change(self.unedited))


def plan_digest(plan: Plan | None) -> str | None:
    return _digest(route.stops for route in plan.routes) if plan else None


def plan_digests(history: History) -> dict[dt.date, str]:
    """The `plan_digest` of each day, without the cost of making years of plans each night."""
    routes: dict[dt.date, list[list[str]]] = {}
    for day, first, stop in zip(
        history.dates[history.day].tolist(), history.first, history.visits["stop"], strict=True
    ):
        if first:
            routes.setdefault(day, []).append([])
        routes[day][-1].append(stop)
    return {day: _digest(stops) for day, stops in routes.items()}


def _digest(routes: Iterable[Sequence[str]]) -> str:
    return digest(json.dumps(sorted(routes)))


def load_issued(snapshot: Snapshot, dates: list[dt.date]) -> list[Issued]:
    return [
        Issued(
            Outcome(_PROPOSAL.validate_json(row["proposal"]), *map(row.get, _SCORES)),
            Settings.model_validate_json(row["settings"]),
            row["inputs"],
            row.get("actual"),
            row.get("brief"),
            _PROPOSAL.validate_json(row["unedited"]) if "unedited" in row else None,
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
            "brief": item.brief,
            "unedited": item.unedited and _PROPOSAL.dump_json(item.unedited).decode(),
            **{name: getattr(item.outcome, name) for name in _SCORES},
        }
        for item in issued
    ]
    return {"proposals": pd.DataFrame(rows)} if rows else {}


def renamed(issued: Issued, noun: str, old: str, new: str) -> Issued:
    """With another name for a stop, vehicle or driver, so that it is still scored right."""

    def name(value: str | None, of: str) -> Any:
        return new if (of, value) == (noun, old) else value

    def sheet(before: Sheet) -> Sheet:
        legs = tuple(replace(leg, stop=name(leg.stop, "stop")) for leg in before.legs)
        nouns = {"vehicle": "vehicle", "driver": "driver", "start": "stop", "depot": "stop", "end": "stop"}
        return replace(before, legs=legs, **{field: name(getattr(before, field), of) for field, of in nouns.items()})

    return issued.map(
        lambda p: replace(p, sheets=tuple(map(sheet, p.sheets)), unserved=tuple(name(s, "stop") for s in p.unserved))
    )


def load_scores(snapshot: Snapshot) -> dict[str, dict[dt.date, float]]:
    """Each score of the issued proposals, by date."""
    table = snapshot.table("proposals", None, ["date", *_SCORES]).set_index("date")
    return {name: {day.date(): value for day, value in table[name].dropna().items()} for name in _SCORES}


def proposed_routes(snapshot: Snapshot) -> pd.DataFrame:
    """Every issued proposal, as a routes table."""
    return routes_of(item.outcome.proposal for item in load_issued(snapshot, snapshot.dates("proposals")))


def routes_of(proposals: Iterable[Proposal]) -> pd.DataFrame:
    rows = [
        (pd.Timestamp(proposal.date), sheet.vehicle, sequence, leg.stop, trip, leg.amount, sheet.driver)
        for proposal in proposals
        for sheet in proposal.sheets
        for sequence, (trip, leg) in enumerate(sheet.visits_by_trip, start=1)
    ]
    return pd.DataFrame(rows, columns=["date", "vehicle", "sequence", "stop", "trip", "demand", "driver"])
