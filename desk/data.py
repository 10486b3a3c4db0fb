"""The page for files: upload them, see what was understood, correct that, and store them."""

import asyncio
import datetime as dt
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd
from nicegui import ui
from nicegui.events import MultiUploadEventArguments, ValueChangeEventArguments

from learnroute.api.drafts import uploading
from learnroute.api.drafts.calendar import Calendar
from learnroute.api.drafts.uploading import Understood
from learnroute.desk.frame import Desk, Page, box, for_the_desk, heading, icon_button, short_day
from learnroute.domain.errors import InputError
from learnroute.domain.wording import count, some
from learnroute.reading import limits
from learnroute.reading.columns import kept_by
from learnroute.reading.files import Upload

_NEEDS = {
    "stops": ("Customers and the depot", "Where each is, for the map and for km."),
    "routes": ("Past routes", "The plans that habits are learned from. A few weeks are a good start."),
    "fleet": ("Vehicles", "Their capacities and shifts. Without them, the usual number is taken."),
    "orders": ("Orders", "The stops of the day to plan."),
}
_UNUSED = "not used"
_CHOICES = {
    "date_format": ("Dates", {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}),
    "decimal": ("Decimals", {"point": "1.5", "comma": "1,5"}),
    "layout": ("Layout", {"visits": "a visit per row", "cells": "a route per cell", "columns": "a route per column"}),
}
_TYPED = {"encoding": "Encoding", "local_zone": "Time zone"}
_MOST_COLUMNS = 60


class DataPage(Page):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "Data")
        self._files: list[Understood] = []
        self._adds = False
        self._in_turn = asyncio.Lock()
        with box("page", "main"):
            self._overview = box("stack")
            self._upload = ui.upload(
                multiple=True,
                auto_upload=True,
                max_total_size=limits.FILE_BYTES,
                on_multi_upload=self._received,
                on_rejected=lambda: self.failed(f"Too large: the limit is {limits.FILE_BYTES:,} bytes at a time."),
            ).classes("drop")
            self._upload.add_slot("list", "<span></span>")
            self._upload.add_slot("header", _DROP_ZONE)
            self._cards, self._outcome = box("stack"), box("stack")

    async def open(self) -> None:
        await self.handler(self._show_overview)()

    async def _show_overview(self) -> None:
        calendar = await asyncio.to_thread(self.desk.folders.store.read, Calendar.of)
        date = calendar.current(dt.date.today())
        with self._overview.clear():
            is_new = not (calendar.proposed or (calendar.driven and not calendar.open))
            with box("between"):
                heading("Your first plan" if is_new or not calendar.dates else "Data", 1)
                if date and date not in calendar.driven:
                    go = ui.button(f"Go to {short_day(date)}", on_click=lambda: ui.navigate.to(f"/day/{date}"))
                    go.props("icon-right=arrow_forward")
            if not calendar.open:
                ui.label("Upload the files that you have, as they are. To plan a day, it needs that day's orders.")
            with box("needs"):
                for kind, (name, purpose) in _NEEDS.items():
                    with box("need card met" if (held := _held(calendar, kind)) else "need card"):
                        ui.icon("check_circle" if held else "radio_button_unchecked", size="20px")
                        ui.label(name).classes("strong")
                        ui.label(held or purpose).classes("soft")

    async def _received(self, event: MultiUploadEventArguments) -> None:
        uploads = [Upload(file.name or "upload", await file.read()) for file in event.files]
        self._upload.reset()
        async with self._in_turn:
            with self._outcome.clear():
                ui.spinner(size="24px")
            self._files = [file for file in self._files if file.upload.name not in {u.name for u in uploads}]
            for upload in uploads:
                self._files.append(await asyncio.to_thread(Understood.of, upload, self.desk.configuration, {}))
            await self._show_files()

    async def _correct(self, upload: Upload, corrections: Mapping[str, Any] | None) -> None:
        """Read a file again with these corrections, or with None, drop it."""
        async with self._in_turn:
            for at in [n for n, file in enumerate(self._files) if file.upload is upload]:
                if corrections is None:
                    del self._files[at]
                else:
                    given = {name: value for name, value in corrections.items() if value not in (None, "")}
                    self._files[at] = await asyncio.to_thread(Understood.of, upload, self.desk.configuration, given)
            await self._show_files()

    async def _show_files(self) -> None:
        with self._cards.clear():
            for file in self._files:
                self._card(file)
        self._outcome.clear()
        if not self._files:
            return
        told, problem = [], f"Correct or remove {some(file.upload for file in self._files if file.refusal)}."
        if not any(file.refusal for file in self._files):
            try:
                effect = await asyncio.to_thread(
                    uploading.rehearse, self.desk.configuration, self._files, add=self._adds
                )
                own = {warning for file in self._files for table in file.tables for warning in table.warnings}
                told, problem = [warning for warning in effect.warnings if warning not in own], ""
                told += [_replaces(kind, n, effect.replaced.get(kind, [])) for kind, n in effect.replaced_rows.items()]
            except InputError as error:
                problem = str(error)
        with self._outcome.classes("pinned"):
            for warning in for_the_desk(told):
                ui.label(warning).classes("why unsure")
            if problem:
                ui.label(problem).classes("breach")
            with box("between"):
                adds = ui.checkbox("Add to the orders, routes or vehicles that are stored", value=self._adds)
                adds.on_value_change(self.handler(self._toggle_adding))
                store = ui.button(f"Store {count(len(self._files), 'file')}", on_click=self.handler(self._store))
                store.set_enabled(not problem)

    async def _toggle_adding(self) -> None:
        async with self._in_turn:
            self._adds = not self._adds
            await self._show_files()

    async def _store(self) -> None:
        async with self._in_turn:
            stored: list[str] = []
            try:
                for batch in uploading.batches(self._files):
                    done = await asyncio.to_thread(uploading.store, self.desk.workspace, batch, add=self._adds)
                    stored += map(done.line, done.rows) if done.changed else done.lines()
                    self._files = [file for file in self._files if file not in batch]
            finally:
                await self._show_files()
                await self._show_overview()
                with self._outcome.classes(remove="" if self._files else "pinned"):
                    if stored:
                        ui.label(" ".join(stored)).classes("good").props("role=status")
                        ui.link("The log can take a change back", "/learning#log")

    def _card(self, file: Understood) -> None:
        def correcting(name: str) -> Any:
            return lambda event: self.handler(self._correct, file.upload, {**file.corrections, name: event.value})()

        with box("card file"):
            with box("between"):
                heading(file.upload.name).classes("grow")
                ui.label(", ".join(f"{count(len(t.rows), 'row')} of {t.kind}" for t in file.tables[:5])).classes("soft")
                ui.select(list(uploading.KINDS), label="Kind", value=file.kind, on_change=correcting("kind"))
                icon_button("close", f"Remove {file.upload.name}", self.handler(self._correct, file.upload, None))
            if file.refusal:
                ui.label(re.sub(r" with --(column|kind)\b.*", " here.", file.refusal)).classes("breach")
            for source, rows in list(file.sheets.items())[:5]:
                if len(file.sheets) > 1:
                    heading(source, 3)
                self._columns(file, rows)
            for table in file.tables[:5]:
                ui.label(f"Read as {table.description.removeprefix(f'{file.upload.name}: ')}").classes("soft")
                for warning in (warning for warning in table.warnings if " not used: " not in warning):
                    ui.label(warning).classes("why unsure")
            is_open = bool(file.refusal or file.corrections.keys() & {"date", *_CHOICES, *_TYPED})
            with ui.expansion("How to read it", value=is_open).props("dense switch-toggle-side"), box("fields across"):
                date = ui.input("Date, if it has none", value=str(file.corrections.get("date", "")))
                date.props("type=date stack-label debounce=700").on_value_change(correcting("date"))
                for name, (label, choices) in _CHOICES.items():
                    ui.select(
                        choices,
                        label=label,
                        value=file.corrections.get(name),
                        clearable=True,
                        on_change=correcting(name),
                    )
                for name, label in _TYPED.items():
                    ui.input(label, value=file.corrections.get(name, ""), on_change=correcting(name)).props(
                        "debounce=1200"
                    )

    def _columns(self, file: Understood, rows: pd.DataFrame) -> None:
        """The first rows, under a choice of what each column is."""
        ours = dict.fromkeys(
            field.name for kind in ([file.kind] if file.kind else uploading.KINDS) for field in kept_by(kind)
        )
        meanings, rows = file.meanings, rows.iloc[:3, :_MOST_COLUMNS]

        def choosing(header: str) -> Any:
            def chosen(event: ValueChangeEventArguments[str]) -> Any:
                name = None if event.value == _UNUSED else event.value
                return self.handler(
                    self._correct, file.upload, file.with_meaning(self.desk.configuration, header, name)
                )()

            return chosen

        with box("sample"):
            for header, cells in rows.items():
                meaning = meanings.get(header, None if file.refusal else _UNUSED)
                with box("unused" if meaning == _UNUSED else ""):
                    options = list(dict.fromkeys(filter(None, [_UNUSED, *ours, meaning])))
                    chooser = ui.select(options, value=meaning, on_change=choosing(header)).props("options-dense")
                    chooser.props("" if meaning else 'display-value="Choose…"')
                    chooser.props["aria-label"] = f"Column {header}"
                    ui.label(header).classes("strong")
                    for cell in cells:
                        ui.label(cell[:60] or "\N{NO-BREAK SPACE}")


_DROP_ZONE = """
<q-btn flat no-caps class="zone" :loading="props.isUploading" @click="props.pickFiles">
  <q-uploader-add-trigger />
  <q-icon name="upload_file" size="30px" />
  <div>
    <b>Drop files here, or choose them</b>
    <div class="soft">Excel, CSV, JSON or Parquet. You see what was understood before anything is stored.</div>
  </div>
</q-btn>"""


def _held(calendar: Calendar, kind: str) -> str:
    """What is stored of a kind, in words."""
    if kind == "routes" and calendar.driven:
        return f"{count(len(calendar.driven), 'day')}, until {short_day(max(calendar.driven))}"
    if kind == "orders":
        return f"For {some(map(short_day, calendar.open), 2)}" if calendar.open else ""
    return count(calendar.rows[kind], "row") if calendar.rows[kind] else ""


def _replaces(kind: str, n_rows: int, dates: list[str]) -> str:
    return f"This replaces {count(n_rows, 'stored row')} of {kind}{f', for {some(dates, 3)}' if dates else ''}."
