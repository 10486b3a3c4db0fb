"""Results for other programs: JSON, GeoJSON, the transition matrix and a ranking."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from learnroute.domain.outcome import Outcome
from learnroute.domain.preferences import Preferences
from learnroute.domain.proposal import Sheet
from learnroute.domain.wording import clock
from learnroute.reports.csv_text import inert, to_csv
from learnroute.reports.report import DayReport
from learnroute.scoring.evaluation import Standing

_LARGEST_SQUARE = 200
_LIKELIEST = 10


def day_json(outcome: Outcome) -> dict[str, Any]:
    proposal = outcome.proposal
    proof = {} if proposal.optimal is None else {"optimal": proposal.optimal, "gap": proposal.gap}
    return {
        "date": proposal.date.isoformat(),
        "routes": [_route_json(sheet) for sheet in proposal.sheets],
        "feasible": proposal.feasible,
        "reason": proposal.reason,
        "unserved": list(proposal.unserved),
        "km": proposal.km,
        "solve_seconds": proposal.solve_seconds,
        **proof,
        "arc_difference": outcome.arc_difference,
        "route_difference": outcome.route_difference,
        "actual_km": outcome.actual_km,
        **outcome.figures,
        "notes": list(proposal.notes),
        **({"changes": {k: list(v) for k, v in asdict(proposal.revision).items()}} if proposal.revision else {}),
    }


def _route_json(sheet: Sheet) -> dict[str, Any]:
    arrivals = [clock(leg.arrival) for leg in sheet.visits if leg.arrival is not None]
    times = {"departure": sheet.departure, "finish": sheet.legs[-1].arrival}
    pickups = [leg.pickup for leg in sheet.visits]
    loads = {fill.kind: {"load": fill.load, "capacity": fill.capacity} for fill in sheet.fills}
    return {
        "vehicle": sheet.vehicle,
        "stops": list(sheet.route.stops),
        "trips": [list(route.stops) for route in sheet.routes],
        "start": sheet.start,
        "end": sheet.end,
        **({"arrivals": arrivals} if arrivals else {}),
        **{name: clock(time) for name, time in times.items() if time is not None},
        "amounts": [leg.amount for leg in sheet.visits],
        **({"pickups": pickups} if any(pickups) else {}),
        **({"loads": loads} if loads else {}),
        "load": sheet.load,
        "capacity": sheet.capacity,
        "over_capacity": sheet.over_capacity,
        "km": sheet.km,
        "driver": sheet.driver,
        "familiar_share": sheet.familiar,
        "legs": [
            {"from": start, "to": end, "km": leg.km, "confidence": leg.confidence, "reason": leg.reason}
            for (start, end), leg in zip(sheet.arcs, sheet.legs, strict=True)
        ],
    }


def plan_json(report: DayReport) -> bytes:
    return json.dumps(day_json(report.outcome), indent=2).encode()


def matrix_csv(preferences: Preferences) -> bytes:
    """The labelled transition matrix. For a large day, each stop's likeliest successors instead."""
    labels, probability = np.array([inert(stop) for stop in preferences.stops]), preferences.probability
    if len(labels) <= _LARGEST_SQUARE:
        table = pd.DataFrame(np.column_stack([labels, np.char.mod("%.6g", probability)]), columns=["from", *labels])
    else:
        ends = np.argsort(-probability, axis=1, kind="stable")[:, :_LIKELIEST].ravel()
        starts = np.repeat(np.arange(len(labels)), _LIKELIEST)
        table = pd.DataFrame(
            {"from": labels[starts], "to": labels[ends], "probability": probability[starts, ends].round(6)}
        )
    return to_csv(table).encode()


def standing_json(standing: Standing) -> dict[str, Any]:
    gaps = {"arc_difference_to_best": standing.arc_gap, "route_difference_to_best": standing.route_gap}
    return {"name": standing.name, **standing.summary, **{name: asdict(gap) for name, gap in gaps.items()}}


def ranking_csv(standings: Sequence[Standing]) -> str:
    return to_csv(pd.json_normalize([standing_json(standing) for standing in standings], sep="_").round(3))
