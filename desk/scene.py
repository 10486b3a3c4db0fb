"""The lists, the map and the timeline, which run in the browser, and the day in the form that they draw."""

import math
import re
import unicodedata
from collections.abc import Collection, Sequence
from itertools import accumulate
from typing import Any

import nicegui.elements.leaflet
import nicegui.elements.sortable  # noqa: F401  Importing these two lets our scripts import their libraries.
from nicegui import ui

from learnroute.api.drafts.board import Board, Lane
from learnroute.api.drafts.editing import ASIDE
from learnroute.domain.orders import Order
from learnroute.domain.proposal import Sheet
from learnroute.domain.vehicles import NOWHERE
from learnroute.domain.visit import Visit
from learnroute.domain.wording import clock, count, figure, number
from learnroute.reports.maps import colour
from learnroute.reports.paths import Lines, points_along
from learnroute.storage.drafts import Call, Runs

Json = dict[str, Any]

_GREY = "#6b7686"
_DAY = 24 * 60


class Lists(ui.element, component="static/lists.js", esm={"desk": "static"}):
    pass


class Map(ui.element, component="static/map.js"):
    pass


class Timeline(ui.element, component="static/timeline.js"):
    pass


class Scene:
    """Remembers what the browser has, so that after an edit only the lanes that changed are sent."""

    def __init__(self, tiles: tuple[str, str]) -> None:
        self._tiles = tiles
        self._board: Board | None = None
        self.roads: Lines = {}
        self._sent: dict[str, object] = {}
        self.colours: dict[str, str] = {}
        """By vehicle. Each keeps its own when another drops out."""

    def changes(self, board: Board, runs: Runs, moved: Collection[str] = ()) -> Json:
        """`moved` are the keys of the calls to highlight."""
        changes: Json = {"lanes": []}
        if board is not self._board or board.roads is not self.roads:
            self._board, self.roads, self._sent = board, board.roads, {}
            changes |= {
                "order": [ASIDE, *(v.name for v in board.problem.vehicles)],
                "frame": _frame(board, self._tiles),
            }
        if self._is_news(ASIDE, unplanned := board.unplanned(runs)):
            changes["lanes"].append(_unplanned(board, unplanned))
        for lane in board.lanes(runs):
            own = self.colours.setdefault(lane.vehicle.name, colour(len(self.colours)))
            if self._is_news(lane.vehicle.name, (lane, moved)):
                changes["lanes"].append(_lane(board, lane, own, moved))
        return changes

    def _is_news(self, name: str, state: object) -> bool:
        is_news, self._sent[name] = self._sent.get(name) != state, state
        return is_news


def title(vehicle: str) -> str:
    return f"Vehicle {vehicle}" if vehicle.isdigit() else vehicle


def label(board: Board, stop: str | None) -> str:
    """A bare number would be taken for the stop's place in its route."""
    return f"Stop {name}" if (name := board.name(stop)).isdigit() else name


def with_names(board: Board, sentence: str) -> str:
    """Rules speak of a stop by its id, and the desk shows its name."""
    return re.sub(r'(?<=[Ss]top )"(.*?)"', lambda found: f'"{board.name(found[1])}"', sentence)


def _frame(board: Board, tiles: tuple[str, str]) -> Json:
    problem, at = board.problem, board.problem.geography.coordinates
    bases = sorted(
        {place for v in problem.vehicles for place in problem.base_of(v) if place != NOWHERE and place in at}
    )
    axes = list(zip(*(at[place] for place in (*bases, *problem.stops) if place in at), strict=True))
    return {
        "spherical": problem.geography.spherical,
        "tiles": tiles[0],
        "credit": tiles[1],
        "bounds": [list(map(min, axes)), list(map(max, axes))] if axes else None,
        "bases": [{"name": label(board, place), "at": at[place]} for place in bases],
        "planned": board.stored is not None,
        "stops": len(problem.stops),
        "axis": "clock" if problem.is_timed else "stops" if problem.km is None else "km",
    }


def _unplanned(board: Board, calls: Sequence[Call]) -> Json:
    return _blank(ASIDE, "Not planned", _GREY) | {
        "summary": count(len(calls), "stop"),
        "calls": [_call(board, call) for call in calls],
    }


def _blank(vehicle: str, name: str, colour: str) -> Json:
    lines: Json = {"between": [], "depot": [], "unsure": []}
    return {"vehicle": vehicle, "title": name, "colour": colour, "breaches": [], "fill": None, "lines": lines}


def _lane(board: Board, lane: Lane, colour: str, moved: Collection[str]) -> Json:
    sheet, name = lane.sheet, lane.vehicle.name
    shown = _blank(name, title(name), colour) | {"locked": lane.run.locked, "driver": lane.vehicle.driver}
    if sheet is None:
        return shown | {"summary": "Idle", "calls": []}

    doubts, places = {call.key for call, _ in lane.doubts}, accumulate(1 if call.stop else 0 for call in lane.run.calls)
    along = _along(board, sheet)
    calls = []
    for (call, leg), place, start in zip(lane.legs, places, along[1:], strict=False):
        row, order = _call(board, call), _order(board, call)
        row["marks"] |= {
            "unsure": call.key in doubts,
            "new": leg.is_new and board.has_regulars,
            "lasting": bool(order and order.service_minutes),
            "moved": call.key in moved,
            "broken": any(f'top "{call.stop}"' in breach for breach in lane.breaches),
        }
        row |= {"number": place if call.stop else "↻", "reason": leg.reason}
        row |= {"span": [start, start + (order.service_minutes if order else 0)]}
        calls.append(row | {"time": "" if leg.arrival is None else clock(leg.arrival)})

    facts = [count(len(sheet.visits), "stop"), *([] if sheet.km is None else [f"{figure(sheet.km)} km"])]
    facts += [] if sheet.departure is None else [f"until {clock(along[-1])}"]
    return shown | {
        "driver": sheet.driver if sheet.driver != name else None,
        "summary": " · ".join(facts),
        "breaches": [with_names(board, breach) for breach in lane.breaches],
        "calls": calls,
        "span": [along[0], along[-1]],
        "pause": sheet.pause,
        "lines": _lines(board, lane, sheet, doubts),
        **_loads(sheet),
    }


def _along(board: Board, sheet: Sheet) -> list[float]:
    """Where its start and the end of each leg are on the timeline."""
    if board.problem.is_timed:
        start = sheet.departure or 0
        return [start, *(leg.arrival or start for leg in sheet.legs)]
    return [0, *accumulate(1 if board.problem.km is None else leg.km or 0 for leg in sheet.legs)]


def _loads(sheet: Sheet) -> Json:
    kinds = [("", sheet.load, sheet.capacity), *((fill.kind, fill.load, fill.capacity) for fill in sheet.fills)]
    texts = [
        f"{number(load)}{f' / {number(capacity)}' if capacity else ''} {kind}".strip()
        for kind, load, capacity in kinds
        if load
    ]
    fill = max((load / capacity for _, load, capacity in kinds if capacity), default=None)
    return {"load": " · ".join(texts), "fill": fill and min(fill, 1), "over": bool(fill and fill > 1 + 1e-9)}


def _lines(board: Board, lane: Lane, sheet: Sheet, doubts: Collection[str]) -> Json:
    places = [sheet.start, *(call.stop or sheet.depot for call in lane.run.calls), *filter(None, [sheet.end])]
    lines: Json = {"between": [], "depot": [], "unsure": []}
    keys = (*(call.key for call in lane.run.calls), None)
    for points, arc, key in zip(points_along(places, board.problem, board.roads), sheet.arcs, keys, strict=False):
        if points:
            lines["depot" if None in arc else "between"].append(points)
            lines["unsure"] += [points] if key in doubts else []
    return lines


def _order(board: Board, call: Call) -> Order | None:
    return None if call.stop is None else board.problem.orders[board.problem.nodes[call.stop] - 1]


def _call(board: Board, call: Call) -> Json:
    if call.stop is None or (order := _order(board, call)) is None:
        return {"key": call.key, "name": "Reload at the depot", "text": "reload", "marks": {"reload": True}}
    visit, geography = board.visits.get(call.stop, Visit()), board.problem.geography
    words = (
        call.stop,
        label(board, call.stop),
        visit.address,
        visit.reference,
        visit.phone,
        geography.zones.get(call.stop),
    )
    text = unicodedata.normalize("NFKD", " ".join(filter(None, words)))
    amount = order.demand if call.amount is None else call.amount
    return {
        "key": call.key,
        "name": label(board, call.stop),
        "text": "".join(letter for letter in text if not unicodedata.category(letter).startswith("M")).lower(),
        "where": geography.zones.get(call.stop) or visit.address,
        "at": geography.coordinates.get(call.stop),
        "amount": number(amount) if amount else "",
        "windows": [(a, b if math.isfinite(b) else 2 * _DAY) for a, b in order.windows if order.has_window],
        "marks": {"locked": call.locked},
    }
