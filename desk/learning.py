"""The page that asks whether it is learning, and has the log."""

import asyncio
import datetime as dt
from collections.abc import Mapping
from functools import partial
from statistics import fmean
from typing import Any

from nicegui import ui

from learnroute.api.drafts.progress import Edits, issued_edits, replayed_edits, trial_days
from learnroute.api.drafts.sitting import undo_entry
from learnroute.desk.frame import BLUE, Desk, Page, box, heading, say
from learnroute.domain.errors import InputError
from learnroute.domain.wording import count
from learnroute.storage.log import last_by_a_user, load_log

_RECENT_DAYS = 10
_LOGGED = 200

ByDay = Mapping[dt.date, Edits]


class LearningPage(Page):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "Learning")
        self._issued: ByDay = {}
        self._tried: ByDay = {}
        self._baseline: ByDay = {}
        self._untried: list[dt.date] = []
        with box("page", "main"):
            heading("Is it learning?", 1)
            ui.label(
                "An edit is a leg of the day's actual plan that the first proposal lacked. The baseline proposes the "
                "last like day's plan again, with the day's orders fitted in."
            ).classes("soft")
            self._progress, self._chart = box(), box("stack")
            heading("Log", 1).props("id=log")
            self._log = box("card log")

    async def open(self) -> None:
        await self.client.connected()
        await self.handler(self._show_all)()

    async def _show_all(self) -> None:
        await self._show_log()
        store = self.desk.folders.store
        self._issued, self._untried = await asyncio.to_thread(store.read, lambda s: (issued_edits(s), trial_days(s)))
        self._tried = {}
        self._show_chart()
        await self._add_baseline()

    async def _add_baseline(self) -> None:
        if dates := sorted({*self._issued, *self._tried}):
            settings = self.desk.configuration.settings.baseline("last-plan")
            work = partial(replayed_edits, self.desk.folders, dates, settings)
            self._baseline = await self.wait_for(work, self._progress)
            self._show_chart()

    async def _try_out(self) -> None:
        dates, self._untried = self._untried, []
        self._show_chart()
        try:
            work = partial(replayed_edits, self.desk.folders, dates, self.desk.configuration.settings)
            self._tried = await self.wait_for(work, self._progress)
        finally:
            self._untried = dates
            self._show_chart()
        await self._add_baseline()

    def _show_chart(self) -> None:
        ours = dict(sorted({**self._tried, **self._issued}.items()))
        with self._chart.clear():
            if ours:
                self._show_figures(ours)
                ui.echart(self._options(ours), renderer="svg").classes("card chart")
            else:
                ui.label("No day has been both proposed and approved yet. Each one that is adds a point here.")
            if self._untried and not self._tried:
                with box("buttons"):
                    label = f"Try it on {count(len(self._untried), 'past day')}"
                    ui.button(label, icon="history", on_click=self.handler(self._try_out)).props("outline")
                    ui.label("Each is planned from the days before it, and compared with what was driven.").classes(
                        "soft"
                    )

    def _show_figures(self, ours: ByDay) -> None:
        recent = ([date for date in ours if date in self._baseline] or list(ours))[-_RECENT_DAYS:]
        days = "on the last day" if len(recent) == 1 else f"a day, over the last {len(recent)} days"
        with box("needs"):
            for name, edits in (("learnroute", ours), ("The baseline", self._baseline)):
                if recent[0] in edits:
                    with box("card"):
                        ui.label(name).classes("strong")
                        ui.label(f"{fmean(edits[date].changed for date in recent):,.1f}".removesuffix(".0")).classes(
                            "figure"
                        )
                        legs = fmean(edits[date].legs for date in recent)
                        ui.label(f"edits {days}, of {legs:.0f} legs").classes("soft")

    def _options(self, ours: ByDay) -> dict[str, Any]:
        def line(name: str, edits: ByDay, colour: str, style: str = "solid") -> dict[str, Any]:
            data = [edits[date].changed if date in edits else None for date in ours]
            return {"name": name, "type": "line", "data": data, "color": colour, "lineStyle": {"type": style}}

        lines = [
            line("learnroute", self._issued, BLUE),
            line("learnroute, tried afterwards", self._tried, "#5b9bd5"),
            line("The baseline", self._baseline, "#8a94a3", "dashed"),
        ]
        return {
            "animation": False,
            "aria": {"enabled": True},
            "grid": {"left": 44, "right": 20, "top": 44, "bottom": 30},
            "legend": {"top": 4},
            "tooltip": {"trigger": "axis"},
            "xAxis": {"type": "category", "data": [f"{date:%a} {date.day} {date:%b}" for date in ours]},
            "yAxis": {"type": "value", "name": "Edits", "minInterval": 1},
            "series": [s | {"symbolSize": 7} for s in lines if any(value is not None for value in s["data"])],
        }

    async def _show_log(self) -> None:
        entries = await asyncio.to_thread(self.desk.folders.store.read, load_log)
        try:
            last = last_by_a_user(entries)
        except InputError:
            last = None
        with self._log.clear():
            if not entries:
                ui.label("No change has been logged yet.").classes("soft")
            for entry in entries[: -_LOGGED - 1 : -1]:
                with box("entry undone" if entry.undone else "entry"):
                    ui.label(f"{entry.at.astimezone():%Y-%m-%d %H:%M}").classes("soft")
                    ui.label(f"{'Approved. ' * (entry.action == 'approve')}{entry.what}").classes("what")
                    ui.label("undone" if entry.undone else entry.source or "").classes("soft")
                    if entry is last:
                        ui.button("Undo", icon="undo", on_click=self.handler(self._undo, entry.at)).props("flat dense")

    async def _undo(self, at: dt.datetime) -> None:
        self.cancel()
        try:
            await asyncio.to_thread(undo_entry, self.desk.workspace, self.desk.folders, at)
            say("Undone.")
        finally:
            await self._show_all()
