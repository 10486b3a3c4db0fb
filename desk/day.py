"""A day's page: its layout, and keeping all its parts in step with the draft and the workspace."""

import asyncio
import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from nicegui import ui
from nicegui.events import GenericEventArguments

from learnroute.api.drafts import background, editing
from learnroute.api.drafts.board import Place
from learnroute.api.drafts.calendar import Calendar
from learnroute.api.drafts.late_changes import Point
from learnroute.api.drafts.sitting import Sitting, look
from learnroute.desk.frame import Desk, Page, Part, box, heading, icon_button, say, short_day
from learnroute.desk.panel import Panel, doubts
from learnroute.desk.scene import Lists, Map, Scene, Timeline, title
from learnroute.domain.errors import InputError, ServiceError
from learnroute.domain.wording import count, figure, some
from learnroute.storage.drafts import Runs

_POLL_SECONDS = 1.5
_DAYS_LISTED = 400


@dataclass(frozen=True)
class Preview:
    """A new plan that is shown in place of the draft until the planner takes it or leaves it."""

    what: str
    runs: Runs
    instead_of: Runs
    remarks: list[str]


class DayPage(Page):
    """What its buttons and keys do is up to `act`, which gets the page, an action's name and its details."""

    def __init__(self, desk: Desk, date: dt.date, act: Callable[["DayPage", str, dict[str, Any]], object]) -> None:
        super().__init__(desk, "Day")
        self.date, self._act = date, act
        self.sitting: Sitting | None = None
        self.selected: list[str] = []
        self.places: list[Place] = []
        self.preview: Preview | None = None
        self.is_planning = False
        self.pointing: asyncio.Future[Point | None] | None = None
        self.in_turn = asyncio.Lock()
        """Held while the store is read or changed, so that the planner's own change is never reported as news."""
        self._scene = Scene(desk.configuration.tiles)
        self._trouble: str | None = None
        ui.page_title(f"{short_day(date)} · learnroute")
        self._lay_out()

    async def open(self) -> None:
        await self.client.connected()
        await self._list_days()
        await self.keep_up()
        background.prepare()
        ui.timer(_POLL_SECONDS, self.keep_up, immediate=False)

    def command(self, action: str, /, **details: object) -> Callable[[], Any]:
        return self.handler(self._act, self, action, details)

    def _lay_out(self) -> None:
        with self.header:
            self._days = Part().classes("days")
            self._state = ui.label().classes("state")
            box("grow")
            icon_button("keyboard", "Keyboard (?)", self.command("help")).classes("with-keyboard")
            self._approve = ui.button("Approve", icon="task_alt", on_click=self.command("approve"))
        with box("day", "main") as self._main:
            self._lay_out_tools()
            with box("banners"):
                self._banners, self.progress = Part(), box()
            self._lists, self.map, _ = Lists(), Map(), Timeline()
            self._panel = Part("aside").classes("panel")
        with box("nothing") as self._nothing:
            ui.spinner(size="28px")
            ui.label("Opening the day…")
        self._main.classes("unready")
        self._approve.visible = False
        ui.on("desk", self._heard)

    def _lay_out_tools(self) -> None:
        with box("tools"):
            search = ui.input(placeholder="Search stops").props('clearable aria-label="Search stops"').classes("search")
            search.on_value_change(lambda event: self._lists.run_method("search", event.value or ""))
            with search.add_slot("prepend"):
                ui.icon("search", size="18px")
            self._undo = icon_button("undo", "Undo", self.command("undo"))
            self._redo = icon_button("redo", "Redo", self.command("redo"))
            with box("totals grow").props("role=status"):
                self._totals = ui.label()
                self._faults = ui.button(on_click=self.command("show", keys=[]), color=None).props("flat dense")
            self._tools = [
                ui.button("Add order", icon="add", on_click=self.command("order")).props("flat"),
                ui.button("Plan again", icon="auto_fix_high", on_click=self.command("replan")).props("flat"),
            ]
            with ui.button(icon="more_horiz").props("flat dense round aria-label=More") as more, ui.menu():
                ui.menu_item("Add a vehicle", self.command("add_vehicle"))
                ui.menu_item("Go back to the stored plan", self.command("start_again"))
            self._tools.append(more)

    async def _heard(self, event: GenericEventArguments) -> None:
        details = dict(event.args)
        self.selected = details.pop("keys")
        await self.command(details.pop("action"), **details)()

    async def _list_days(self) -> None:
        calendar = await asyncio.to_thread(self.desk.folders.store.read, Calendar.of)
        dates = sorted({*calendar.dates[-_DAYS_LISTED:], self.date})
        labels = {str(date): f"{short_day(date)} · {calendar.state(date)}" for date in reversed(dates)}
        if not self._days.is_news(labels):
            return
        at = dates.index(self.date)

        def go(date: object) -> None:
            ui.navigate.to(f"/day/{date}")

        with self._days.clear():
            icon_button("chevron_left", "The day before", lambda: go(dates[at - 1])).set_enabled(at > 0)
            chooser = ui.select(labels, value=str(self.date), on_change=lambda event: go(event.value))
            chooser.props(f'options-dense aria-label=Day display-value="{short_day(self.date)}"')
            icon_button("chevron_right", "The day after", lambda: go(dates[at + 1])).set_enabled(at < len(dates) - 1)

    async def keep_up(self) -> None:
        """Take in what nights, commands and other tabs have changed, and say so."""
        async with self.in_turn:
            if news := await self.catch_up():
                say(news)
        if sitting := self.sitting:  # a new leg is drawn straight until then, so that no drop waits for a road server
            plan = sitting.board.plan(self.preview.runs if self.preview else sitting.runs)
            await asyncio.to_thread(sitting.board.find_roads, plan)
            if sitting.board.roads is not self._scene.roads:
                self.show()

    async def catch_up(self) -> str | None:
        earlier = self.sitting.seen if self.sitting else None
        try:
            seen = await asyncio.to_thread(look, self.desk.configuration, self.date, earlier)
            self.sitting = self.sitting or Sitting(self.desk.workspace, seen)
            draft = self.sitting.draft
            news = self.sitting.catch_up(seen)
        except (InputError, ServiceError) as error:
            self._show_trouble(str(error))
            return None
        if self._trouble or seen is not earlier or self.sitting.draft is not draft:
            if self.preview and (news or self.preview.instead_of != self.sitting.runs):
                self.preview, news = None, f"{news or 'The draft has changed.'} The preview was discarded."
            self._trouble, self._nothing.visible = None, False
            self._main.classes(remove="unready")
            self.show()
        if earlier and seen is not earlier:
            await self._list_days()
        return news

    def _show_trouble(self, message: str) -> None:
        if message == self._trouble:
            return
        self._trouble, self._nothing.visible, self._approve.visible, self._state.text = message, True, False, ""
        self._main.classes("unready")
        with self._nothing.clear():
            heading("This day cannot be planned yet")
            ui.label(message)
            with box("buttons"):
                ui.button("Upload a file", icon="upload_file", on_click=lambda: ui.navigate.to("/data"))
                if "no vehicles" in message:
                    ui.button("Add a vehicle", on_click=self.command("add_vehicle")).props("outline")

    def failed(self, message: str) -> None:
        super().failed(message)
        ui.timer(0, self.keep_up, once=True)

    def select(self, keys: list[str]) -> None:
        self.selected = keys
        self._lists.run_method("select", keys)

    @property
    def is_busy(self) -> bool:
        return self.is_planning or self.preview is not None or self.pointing is not None

    def show(self) -> None:
        if (sitting := self.sitting) is None or self._trouble:
            return
        board, runs = sitting.board, self.preview.runs if self.preview else sitting.runs
        moved = editing.differing(sitting.runs, runs) if self.preview else ()
        changes = self._scene.changes(board, runs, moved)
        self._lists.run_method("receive", changes | {"busy": self.is_busy or not board.stored})
        self._show_panel(sitting, runs)
        self._show_tools(sitting, runs)
        self._show_banners(sitting)

    def _show_panel(self, sitting: Sitting, runs: Runs) -> None:
        board, calls = sitting.board, sitting.calls(self.selected, runs)
        if not self._panel.is_news((board, runs, calls, self.is_busy)):
            return
        panel = Panel(board, runs, self.command, self._scene.colours)
        self.places = board.other_places(runs, calls[0]) if len(calls) == 1 and not self.is_busy else []
        with self._panel.clear():
            if calls:
                panel.selection(calls, self.places)
            else:
                panel.attention()
        self._panel.classes(**{"add" if self.is_busy else "remove": "busy"})

    def _show_tools(self, sitting: Sitting, runs: Runs) -> None:
        board, draft = sitting.board, sitting.draft
        lanes, km = board.lanes(runs), board.km(runs)
        facts = [count(sum(bool(lane.sheet) for lane in lanes), "route")] * bool(board.stored)
        facts += [count(len(board.demands), "stop"), *([f"{figure(km)} km"] if km else [])]
        self._totals.text = " · ".join(facts)
        broken, unsure = sum(len(lane.breaches) for lane in lanes), len(doubts(board, runs))
        unplanned = len(board.unplanned(runs)) * bool(board.stored) + len(board.day.left_out)
        faults = [count(broken, "broken rule")] * bool(broken) + [f"{unplanned:,} not planned"] * bool(unplanned)
        self._faults.set_text(" · ".join(faults) or f"{unsure:,} unsure")
        self._faults.classes(replace="chip bad" if faults else "chip" if unsure else "hidden")
        for button, verb, steps in ((self._undo, "Undo", draft.undo), (self._redo, "Redo", draft.redo)):
            button.props["title"] = f"{verb}: {steps[-1].what}" if steps else verb
            button.set_enabled(bool(steps) and not self.is_busy)
        for button in (*self._tools, self._approve):
            button.set_enabled(not self.is_busy)
        self._tools[1].visible = self._approve.visible = board.stored is not None
        is_approved = sitting.is_approved
        self._approve.set_text("Drivers' pages" if is_approved else "Approve")
        self._approve.set_icon("print" if is_approved else "task_alt")
        state = "Approved" if is_approved else sitting.state
        self._state.set_text(state)
        self._state.classes(replace="state good" if is_approved else "state")

    def _show_banners(self, sitting: Sitting) -> None:
        stored = sitting.board.stored
        waiting = len(sitting.board.demands) if stored is None and not self.is_planning else None
        rival = stored.source if stored and sitting.has_rival else None
        if not self._banners.is_news((self.preview, sitting.board) if self.preview else (waiting, rival)):
            return
        with self._banners.clear():
            if self.preview:
                self._show_preview(sitting, self.preview)
            elif waiting is not None:
                with box("banner"):
                    ui.label(f"This day has {count(waiting, 'order')} and no plan yet.")
                    ui.button("Plan this day", icon="auto_fix_high", on_click=self.command("replan"))
            elif rival:
                with box("banner caution").props("role=alert"):
                    ui.label(f"Since this draft began, another plan was stored for the day: {rival}.")
                    ui.button("Keep my draft", on_click=self.command("settle", keep_draft=True)).props("outline")
                    ui.button("Take that plan", on_click=self.command("settle", keep_draft=False)).props("outline")

    def _show_preview(self, sitting: Sitting, preview: Preview) -> None:
        board, versions = sitting.board, (sitting.runs, preview.runs)
        touched = [
            title(name) for name in editing.changed(*versions) if name in {v.name for v in board.problem.vehicles}
        ]
        before, after = map(board.km, versions)
        broken = [sum(len(lane.breaches) for lane in board.lanes(runs)) for runs in versions]
        facts = [f"{count(len(editing.differing(*versions)), 'leg')} would change, on {some(touched, 3)}"]
        facts += [f"{figure(before)} → {figure(after)} km"] if before is not None and after is not None else []
        facts += [f"broken rules {broken[0]} → {broken[1]}"] if any(broken) else []
        with box("banner preview").props("role=status"):
            ui.label("Preview").classes("strong")
            ui.label(" ".join([" · ".join(facts) + ".", *preview.remarks])).classes("grow")
            ui.button("Discard", on_click=self.command("discard")).props("flat")
            apply = ui.button("Apply", on_click=self.command("apply"))
        ui.timer(0.1, partial(ui.run_javascript, f"getHtmlElement({apply.id})?.focus()"), once=True)

    async def point_at(self, name: str) -> Point | None:
        """Where the planner next clicks on the map, or None if they think better of it."""
        self.pointing = asyncio.get_running_loop().create_future()
        self.map.run_method("place", True)
        self.show()
        with self.progress, box("banner") as banner:
            ui.label(f'Click the map where "{name}" is.')
            ui.button("Cancel", on_click=self.command("placed")).props("flat")
        try:
            return await self.pointing
        finally:
            self.pointing = None
            self.map.run_method("place", False)
            banner.delete()
            self.show()
