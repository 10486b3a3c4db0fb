"""The form for a late order, of a customer who is known or of one who is yet to be placed on the map."""

from collections.abc import Awaitable, Callable
from typing import Any

from nicegui import ui

from learnroute.api.drafts.late_changes import Customers, Point, coordinates
from learnroute.desk.dialogs import filled, submit_row, time_field
from learnroute.desk.frame import box, dialog
from learnroute.domain.errors import InputError
from learnroute.domain.problem import Problem

_SUGGESTED = 5
_AXES = {"lat": "Latitude", "lon": "Longitude", "x": "x (km)", "y": "y (km)"}

Add = Callable[[dict[str, Any], dict[str, Any] | None], Awaitable[object]]
"""Takes the order, and the customer if they are new."""


class OrderForm:
    def __init__(
        self, problem: Problem, customers: Customers, point_at: Callable[[str], Awaitable[Point | None]], add: Add
    ) -> None:
        self._geography, self._customers, self._point_at, self._add = problem.geography, customers, point_at, add
        self._stop: str | None = None
        self._is_new = False
        with dialog("Add an order") as self._dialog:
            self._who = ui.input("Customer", placeholder="A name, number or address", on_change=self._suggest)
            self._who.props("autofocus autocomplete=off").classes("own-enter").on("keydown.enter", self._take_first)
            self._suggestions = box("choices")
            with box("fields") as self._newcomer:
                self._customer = {"address": ui.input("Address"), "phone": ui.input("Phone")}
                axes = ("lat", "lon") if self._geography.spherical else ("x", "y")
                self._place = {axis: ui.number(_AXES[axis]) for axis in axes if self._geography.coordinates}
                if self._place:
                    ui.button("Place on the map", icon="place", on_click=self._point).props("outline").classes("wide")
            self._newcomer.visible = False
            with box("fields"):
                self._order: dict[str, Any] = {"demand": ui.number("Amount"), "reference": ui.input("Reference")}
                self._order |= {f"demand_{k.name}": ui.number(f"Amount in {k.name}") for k in problem.load_kinds[1:]}
                if problem.km is not None:
                    self._order["window_start"], self._order["window_end"] = time_field("From"), time_field("Until")
                    self._order["service_minutes"] = ui.number("Minutes at the stop")
                self._order["note"] = ui.input("Note for the driver")
            submit_row(self._dialog, "Add the order", self._submit)

    @property
    def _typed(self) -> str:
        return (self._who.value or "").strip()

    def _options(self) -> dict[str, tuple[str, bool]]:
        """By label, the stop and whether it is new."""
        if not (typed := self._typed):
            return {}
        known = {label: (stop, False) for stop, label in self._customers.like(typed, _SUGGESTED).items()}
        return known | ({} if self._customers.has(typed) else {f"New customer: {typed}": (typed, True)})

    def _suggest(self) -> None:
        self._stop, self._newcomer.visible = None, False
        with self._suggestions.clear():
            for label, option in self._options().items():
                with box("item", "button").on("click", lambda label=label, option=option: self._take(label, *option)):
                    ui.label(label).classes("strong" if option[1] else "")

    def _take_first(self) -> None:
        for label, option in list(self._options().items())[: self._stop is None]:
            self._take(label, *option)

    def _take(self, label: str, stop: str, is_new: bool) -> None:
        self._who.value = stop if is_new else label
        self._stop, self._is_new, self._newcomer.visible = stop, is_new, is_new
        self._suggestions.clear()
        (self._customer["address"] if is_new else self._order["demand"]).run_method("focus")

    async def _point(self) -> None:
        self._dialog.props("aside").close()
        if point := await self._point_at(self._typed):
            for axis, value in coordinates(point, self._geography.spherical).items():
                self._place[axis].value = value
        self._dialog.props(remove="aside").open()

    async def _submit(self) -> None:
        if self._stop is None:
            raise InputError("Choose a customer from the list, or add a new one.")
        customer = None
        if self._is_new:
            if len(place := filled(self._place)) < len(self._place):
                raise InputError("Place the new customer on the map first.")
            customer = {"name": self._stop, **filled(self._customer), **place}
        await self._add({"stop": self._stop, **filled(self._order)}, customer)
