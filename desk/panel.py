"""The panel beside the map: what needs attention or, if there is a selection, what can be done with that."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from nicegui import ui

from learnroute.api.drafts.board import Board, Lane, Place
from learnroute.desk.frame import box, heading, icon_button
from learnroute.desk.scene import label, title, with_names
from learnroute.domain.proposal import Leg
from learnroute.domain.visit import Visit
from learnroute.domain.wording import clock, count, figure, number
from learnroute.reports.templating import window
from learnroute.storage.drafts import Call, Runs

_LISTED = 12


class Command(Protocol):
    def __call__(self, action: str, /, **details: object) -> Callable[[], object]:
        """A handler that does what the keyboard's action of that name does."""


def doubts(board: Board, runs: Runs) -> list[tuple[Lane, Call, Leg]]:
    """The least sure first."""
    found = [(lane, call, leg) for lane in board.lanes(runs) for call, leg in lane.doubts]
    return sorted(found, key=lambda doubt: doubt[2].confidence)


@dataclass(frozen=True)
class Panel:
    board: Board
    runs: Runs
    command: Command
    colours: Mapping[str, str]

    def attention(self) -> None:
        board, lanes = self.board, self.board.lanes(self.runs)
        broken = [(lane, breach) for lane in lanes for breach in lane.breaches]
        unplanned = board.unplanned(self.runs) if board.stored else []
        unsure = doubts(board, self.runs)
        heading("Needs attention")
        if broken:
            heading(count(len(broken), "broken rule"), 3).classes("bad")
        for lane, breach in broken[:_LISTED]:
            named = [call.key for call in lane.run.calls if f'top "{call.stop}"' in breach]
            with self._item(named or [call.key for call in lane.run.calls], "broken"):
                ui.label(with_names(board, breach))
        if unplanned:
            heading(f"{count(len(unplanned), 'stop')} not planned", 3).classes("bad")
            ui.label("Drag each to its place, select it for suggestions, or:").classes("soft")
            ui.button("Fit them in" if unplanned[1:] else "Fit it in", on_click=self.command("fit_in")).props("outline")
        if board.day.left_out:
            heading(f"{count(len(board.day.left_out), 'order')} left out", 3).classes("bad")
        for stop, cause in list(board.day.left_out.items())[:_LISTED]:
            ui.label(cause)
            with box("buttons"):
                self._button("Place on the map", "place", "locate", stop=stop)
                self._button("Cancel order", "cancel", "cancel_order", stop=stop)
        if unsure:
            heading(count(len(unsure), "unsure leg"), 3)
        for lane, call, leg in unsure[:_LISTED]:
            with self._item([call.key], "unsure"):
                ui.label(f"{self._from(lane, call)} → {label(board, call.stop)}").classes("strong")
                ui.label(f"{title(lane.vehicle.name)} · {_how_sure(leg)}").classes("soft")
        if unsure[_LISTED:]:
            ui.label(f"And {len(unsure) - _LISTED:,} more, which are surer.").classes("soft")
        if not board.stored:
            ui.label("Once the day is planned, its broken rules and unsure legs are listed here.").classes("soft")
        elif not (broken or unplanned or unsure or board.day.left_out):
            ui.label("Nothing: every stop is planned, no rule is broken, and no leg is in doubt.").classes("good")
        if board.notes:
            heading("Notes", 3)
        for note in board.notes:
            ui.label(note).classes("soft")
        if board.stored:
            ui.label("Drag a stop to move it, or select it to see why it is there and where else it could go.").classes(
                "soft hint"
            )

    def selection(self, calls: Sequence[Call], places: Sequence[Place]) -> None:
        call, stops = calls[0], [call for call in calls if call.stop]
        lane = next((lane for lane in self.board.lanes(self.runs) if call in lane.run.calls), None)
        with box("between"):
            alone = label(self.board, call.stop) if call.stop else "Reload at the depot"
            heading(count(len(stops), "stop") if calls[1:] else alone)
            icon_button("close", "Clear the selection (Esc)", self.command("show", keys=[]))
        if calls[1:]:
            load = sum(self.board.demands[c.stop or ""] if c.amount is None else c.amount for c in stops)
            ui.label(f"{f'A load of {number(load)}. ' * bool(load)}Drag one to move them all.").classes("soft")
        elif call.stop:
            self._details(call.stop, lane, call)
        for breach in lane.breaches[:2] if lane else ():
            ui.label(with_names(self.board, breach)).classes("breach")
        if places:
            heading("Best other places" if lane else "Best places", 3)
        for n, place in enumerate(places):
            self._place(n, place)
        with box("buttons ruled"):
            if self.board.stored:
                self._actions(calls, lane)
            if len(calls) == 1 and call.stop:
                self._button("Cancel order", "cancel", "cancel_order", stop=call.stop)
                if self.board.problem.geography.coordinates:
                    self._button("Place on the map", "place", "locate", stop=call.stop)

    def _details(self, stop: str, lane: Lane | None, call: Call) -> None:
        board, leg = self.board, dict(lane.legs)[call] if lane else None
        order, visit = board.problem.orders[board.problem.nodes[stop] - 1], board.visits.get(stop, Visit())
        facts = [
            title(lane.vehicle.name) if lane else "Not planned",
            leg and leg.arrival is not None and f"at {clock(leg.arrival)}",
            order.has_window and f"window {window(order)}",
            order.demand and f"amount {number(leg.amount if leg else order.demand)}",
            *(f"{number(load.demand)} {load.kind}" for load in order.loads if load.demand),
            order.pickup and f"pickup {number(order.pickup)}",
            stop in board.problem.geography.zones and f"zone {board.problem.geography.zones[stop]}",
            order.pinned_vehicle and f"pinned to {order.pinned_vehicle}",
            order.skills and f"needs {', '.join(order.skills)}",
        ]
        ui.label(" · ".join(str(fact) for fact in facts if fact))
        about = (stop != board.name(stop) and stop, visit.address, visit.phone, visit.reference, visit.note)
        if any(about):
            ui.label(" · ".join(str(fact) for fact in about if fact)).classes("soft")
        if lane and leg:
            is_in_doubt = (call, leg) in lane.doubts
            with box("why unsure" if is_in_doubt else "why"):
                ui.label(f"After {self._from(lane, call)}").classes("strong")
                ui.label(_how_sure(leg))
                if is_in_doubt:
                    with box("buttons"):
                        self._button("Looks right", "check", "check", key="K")
                        self._button("Next", "skip_next", "next", key="N")

    def _place(self, n: int, place: Place) -> None:
        where = f"after {label(self.board, place.after.stop)}" if place.after else "first"
        where += ", with a reload" if place.calls[1:] else ""
        with box("item place", "button").on("click", self.command("take_place", number=n)) as item:
            item.style(f"border-left-color: {self.colours[place.vehicle]}").props(f'title="Key: {n + 1}"')
            with box("between"):
                ui.label(f"{title(place.vehicle)}, {where}").classes("strong")
                if place.more_km is not None:
                    ui.label(f"{'−' if place.more_km < -0.005 else '+'}{figure(abs(place.more_km))} km").classes("km")
            ui.label(_sentence(place.leg.reason.partition(";")[0])).classes("soft")
            for breach in place.breaches[:1]:
                ui.label(with_names(self.board, breach)).classes("bad")

    def _actions(self, calls: Sequence[Call], lane: Lane | None) -> None:
        if not any(call.stop for call in calls):
            self._button("Remove the reload", "delete", "set_aside", key="Delete")
            return
        self._button("Move to…", "local_shipping", "send", key="M")
        if lane:
            is_locked = all(call.locked for call in calls)
            self._button(*(("Unlock", "lock_open") if is_locked else ("Lock", "lock")), "lock", key="L")
            self._button("Set aside", "move_to_inbox", "set_aside", key="Delete")
        if lane and len(calls) == 1 and lane.vehicle.max_trips > 1 and calls[0] != lane.run.calls[0]:
            self._button("Reload before", "replay", "reload", key="T")

    def _button(self, text: str, icon: str, action: str, key: str = "", **details: object) -> None:
        button = ui.button(text, icon=icon, on_click=self.command(action, **details)).props("flat dense")
        button.props.update({"title": f"Key: {key}"} if key else {})

    def _item(self, keys: list[str], kind: str) -> ui.element:
        return box(f"item {kind}", "button").on("click", self.command("show", keys=keys))

    def _from(self, lane: Lane, call: Call) -> str:
        at = lane.run.calls.index(call)
        before = lane.run.calls[at - 1].stop if at else None
        start, depot, _ = self.board.problem.base_of(lane.vehicle)
        place = before or (depot if at else start)
        is_plain_depot = self.board.problem.geography.depots == [place] and self.board.name(place) == place
        return label(self.board, None if is_plain_depot else place)


def _how_sure(leg: Leg) -> str:
    return f"{min(max(leg.confidence, 0.01), 0.99):.0%} sure: {leg.reason}"


def _sentence(words: str) -> str:
    return words[:1].upper() + words[1:]
