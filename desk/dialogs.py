"""The questions that the day's page asks: which vehicle, what was ordered, and which keys there are."""

from collections.abc import Awaitable, Callable, Mapping
from typing import Any

from nicegui import ui

from learnroute.api.drafts.board import Lane
from learnroute.desk.frame import box, dialog
from learnroute.desk.scene import title
from learnroute.domain.errors import InputError, ServiceError
from learnroute.domain.wording import count, number

_KEYS = {
    "↑ ↓ ← →": "Go from stop to stop, and from route to route",
    "Shift + ↑ ↓": "Select several in a row. On the map, Shift + drag selects a box",
    "Ctrl + ↑ ↓, Space": "Go on without selecting, and add to the selection",
    "Ctrl + A": "Select the whole route",
    "Alt + ↑ ↓ ← →": "Move the selection earlier, later, or to the previous or next route",
    "M": "Move it to its best place on another vehicle",
    "1, 2, 3": "Move the stop to a suggested place",
    "Delete": "Set it aside, or remove a reload",
    "T": "Reload before this stop",
    "R, S": "Reverse the route, or swap it with another vehicle's",
    "L, Shift + L": "Lock the stops, or the route, for planning again",
    "N, K": "Go to the next unsure leg, or say that this one looks right",
    "O, F, P": "Add an order, fit in what is not planned, or plan again",
    "Ctrl + Z, Ctrl + Y": "Undo and redo",
    "Z": "Zoom the map to the selection, or to the whole day",
    "/": "Search. Enter selects all that is found",
    "Ctrl + Enter": "Approve",
}


def show_keys() -> None:
    with dialog("Keyboard") as opened:
        with box("keys"):
            for keys, effect in _KEYS.items():
                ui.label(keys).classes("strong")
                ui.label(effect)
        with box("buttons end"):
            ui.button("Close", on_click=opened.close).props("flat autofocus")


async def choose_vehicle(question: str, lanes: Mapping[str, Lane]) -> str | None:
    if not lanes:
        raise InputError("The day has no other vehicle.")
    with dialog(question) as opened, box("choices"):
        for n, (name, lane) in enumerate(lanes.items()):
            with box("item between", "button").on("click", lambda name=name: opened.submit(name)) as item:
                item.props("" if n else "autofocus")
                ui.label(title(name)).classes("strong")
                ui.label(_how_full(lane)).classes("soft")
    answer = await opened
    return None if answer is None else str(answer)


def _how_full(lane: Lane) -> str:
    if lane.sheet is None:
        return "idle"
    load = f", {number(lane.sheet.load)} of {number(lane.sheet.capacity)}" if lane.sheet.capacity else ""
    return count(len(lane.sheet.visits), "stop") + load


def submit_row(opened: ui.dialog, label: str, submit: Callable[[], Awaitable[object]], *, focus: bool = False) -> None:
    """The end of a form. A refusal is shown in it, so that what was typed can be corrected."""
    problem = ui.label().classes("bad").props("role=alert")

    async def attempt() -> None:
        if not button.enabled:
            return
        button.disable()
        try:
            await submit()
        except (InputError, ServiceError) as error:
            problem.text = str(error)
            button.enable()
        else:
            opened.close()

    with box("buttons end"):
        ui.button("Cancel", on_click=opened.close).props("flat")
        button = ui.button(label, on_click=attempt).props("autofocus" if focus else "")
    for field in opened.descendants():
        if isinstance(field, ui.input | ui.number) and "own-enter" not in field.classes:
            field.on("keydown.enter", attempt)


def time_field(label: str) -> ui.input:
    return ui.input(label).props("type=time stack-label")


def filled(fields: Mapping[str, Any]) -> dict[str, Any]:
    values = {name: f.value.strip() if isinstance(f.value, str) else f.value for name, f in fields.items()}
    return {name: value for name, value in values.items() if value not in (None, "")}


def ask_for_vehicle(add: Callable[[dict[str, Any], bool], Awaitable[object]]) -> None:
    """`add` takes the row for the fleet, and whether it is for every day."""

    async def submit() -> None:
        if "vehicle" not in (row := filled(fields)):
            raise InputError("Give the vehicle a name.")
        await add(row, bool(every_day.value))

    with dialog("Add a vehicle") as opened:
        with box("fields"):
            fields = {
                "vehicle": ui.input("Name").props("autofocus"),
                "capacity": ui.number("Capacity"),
                "shift_start": time_field("Shift from"),
                "shift_end": time_field("Shift until"),
            }
        every_day = ui.checkbox("For every day, and not this one alone")
        submit_row(opened, "Add the vehicle", submit)
