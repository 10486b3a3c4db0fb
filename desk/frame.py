"""What every page has: its header, its way of reporting errors, and its way of waiting for long work."""

import asyncio
import datetime as dt
import inspect
import time
from collections.abc import Awaitable, Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Final, TypeVar

from nicegui import ui

from learnroute.api.configuration import Configuration
from learnroute.api.drafts.background import CancelledError, Job, Tell
from learnroute.api.workspace import Workspace
from learnroute.domain.errors import InputError, ServiceError
from learnroute.storage.folders import Folders

STATIC = Path(__file__).parent / "static"
BLUE = "#1457a6"
_CORNER: Final = "bottom-right"
_PAGES = {"Day": "/", "Data": "/data", "Learning": "/learning"}

T = TypeVar("T")


@dataclass(frozen=True)
class Desk:
    workspace: Workspace
    configuration: Configuration

    @property
    def folders(self) -> Folders:
        return self.configuration.folders


class Page:
    def __init__(self, desk: Desk, name: str) -> None:
        self.desk, self.client = desk, ui.context.client
        self._job: Job[Any] | None = None
        self._one_job = asyncio.Lock()
        self.client.on_delete(self.cancel)
        ui.on_exception(lambda: Page.failed(self, "That went wrong in learnroute. The desk's terminal says how."))
        ui.colors(primary=BLUE, positive="#1b7a43", negative="#c62828", warning="#fff3d1")
        with box("top", "header") as self.header, box("pages", "nav"):
            ui.label("learnroute").classes("brand")
            for title, path in _PAGES.items():
                ui.link(title, path).props("aria-current=page" if title == name else "")

    def handler(self, action: Callable[..., object], *args: object, **kwargs: object) -> Callable[[], Awaitable[None]]:
        """Runs the action even if it removes its own button, and shows the errors that are meant for the user."""

        async def handle() -> None:
            with self.client.content:
                try:
                    if inspect.isawaitable(result := action(*args, **kwargs)):
                        await result
                except (InputError, ServiceError) as error:
                    self.failed(str(error))
                except CancelledError:
                    say("Cancelled. Nothing has changed.")

        return handle

    def failed(self, message: str) -> None:
        ui.notify(message, type="negative", position=_CORNER, timeout=9000, actions=_dismiss("white"))

    async def wait_for(self, work: Callable[[Tell], T], place: ui.element) -> T:
        """Do the work in a child process, and meanwhile show in `place` how far it is, with a button to cancel."""
        async with self._one_job:
            return await self._watch(Job(work), place)

    async def _watch(self, job: Job[T], place: ui.element) -> T:
        self._job, started = job, time.monotonic()
        with place, box("banner working").props("role=status") as banner:
            ui.spinner(size="20px")
            label = ui.label(job.doing)
            bar = ui.linear_progress(0, show_value=False).props("indeterminate rounded")
            ui.button("Cancel", on_click=job.cancel).props("flat")
        running = asyncio.create_task(asyncio.to_thread(job.run))
        try:
            while not (await asyncio.wait([running], timeout=0.25))[0]:
                label.text = f"{job.doing}… {time.monotonic() - started:.0f} s"
                if job.share is not None:
                    bar.props(remove="indeterminate").set_value(job.share)
            return running.result()
        finally:
            self.cancel()
            self._job = None
            if not banner.is_deleted:
                banner.delete()

    def cancel(self) -> None:
        if self._job:
            self._job.cancel()


class Part(ui.element):
    """A box that is filled anew only when it must be, because a click on a button that is being replaced is lost."""

    _shown: object = None

    def is_news(self, state: object) -> bool:
        """Whether `state`, which is all that its contents depend on, has changed since the last call."""
        is_news, self._shown = state != self._shown, state
        return is_news


def box(classes: str = "", tag: str = "div") -> ui.element:
    return ui.element(tag).classes(classes)


def heading(text: str, level: int = 2) -> ui.label:
    return ui.label(text).classes(f"h{level}").props(f"role=heading aria-level={level}")


def icon_button(icon: str, label: str, on_click: Callable[[], object]) -> ui.button:
    button = ui.button(icon=icon, on_click=on_click, color=None).props("flat dense round")
    button.props.update({"aria-label": label, "title": label})
    return button


@contextmanager
def dialog(title: str) -> Iterator[ui.dialog]:
    """An open dialog, which is gone once it is closed."""
    with ui.dialog().props("transition-duration=0") as opened, ui.card().classes("sheet"):
        heading(title)
        yield opened
    opened.on("hide", lambda: opened.delete() if not opened.props.get("aside") else None)
    opened.open()


def say(message: str) -> None:
    ui.notify(message, position=_CORNER, timeout=4000, group="said", badgeStyle="display: none")


def warn(warnings: Iterable[str]) -> None:
    for warning in for_the_desk(warnings):
        ui.notify(warning, type="warning", position=_CORNER, timeout=12_000, actions=_dismiss("dark"))


def for_the_desk(warnings: Iterable[str]) -> list[str]:
    """Without the advice to run a command for what the desk itself shows and does."""
    kept = (warning for warning in dict.fromkeys(warnings) if "Run: learnroute nightly" not in warning)
    return [warning.partition(" To take it back, run: learnroute undo")[0] for warning in kept]


def _dismiss(colour: str) -> list[dict[str, object]]:
    return [{"icon": "close", "color": colour, "round": True, "dense": True, "aria-label": "Dismiss"}]


def short_day(date: dt.date) -> str:
    return f"{date:%a} {date.day} {date:%b %Y}"
