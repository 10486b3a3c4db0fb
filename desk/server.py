"""The desk's addresses, and serving them behind the guards."""

import datetime as dt
import logging
import socket
from collections.abc import Collection
from contextlib import suppress

import uvicorn
from fastapi import FastAPI
from nicegui import ui
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp

from learnroute.api.drafts.calendar import Calendar
from learnroute.desk import handing_out
from learnroute.desk.actions import act
from learnroute.desk.data import DataPage
from learnroute.desk.day import DayPage
from learnroute.desk.frame import STATIC, Desk
from learnroute.desk.guard import Guard, own_names
from learnroute.desk.learning import LearningPage
from learnroute.desk.sign_in import SignIn
from learnroute.domain.errors import ServiceError

log = logging.getLogger(__name__)


def serve(desk: Desk, host: str, port: int, names: Collection[str], password: str | None) -> None:
    """Until interrupted."""
    tiles, _ = desk.configuration.tiles
    _ = desk.configuration.settings, desk.configuration.reading, desk.configuration.navigation  # refused now, if wrong
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise ServiceError(f"Cannot serve on {host}, port {port}: {error.strerror}. Try another --port.") from None
    app = SignIn(_pages(desk), password, port) if password else _pages(desk)
    guarded = Guard(app, own_names(host, names), tiles)
    config = uvicorn.Config(guarded, log_level="warning", server_header=False, timeout_graceful_shutdown=2)
    shown = socket.gethostname() if host in ("", "0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    log.info("The desk for %s is at http://%s:%d. Stop it with Ctrl+C.", desk.workspace.home, shown, port)
    with listener, suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])


def _pages(desk: Desk) -> ASGIApp:
    app = FastAPI(openapi_url=None)

    @app.get("/")
    def today() -> Response:
        date = desk.folders.store.read(Calendar.of).current(dt.date.today())
        return RedirectResponse(f"/day/{date}" if date else "/data")

    @app.get("/day/{date}/drivers")
    def all_drivers(date: dt.date) -> Response:
        return handing_out.all_pages(desk, date)

    @app.get("/day/{date}/drivers/{name}")
    def one_driver(date: dt.date, name: str) -> Response:
        return handing_out.one_page(desk, date, name)

    @ui.page("/day/{date}")
    async def day(date: dt.date) -> None:
        await DayPage(desk, date, act).open()

    @ui.page("/data", title="Data · learnroute")
    async def data() -> None:
        await DataPage(desk).open()

    @ui.page("/learning", title="Learning · learnroute")
    async def learning() -> None:
        await LearningPage(desk).open()

    ui.button.default_props("no-caps unelevated")
    for field in (ui.input, ui.number, ui.select):
        field.default_props("outlined dense")
    ui.add_css(STATIC / "desk.css", shared=True)
    ui.run_with(
        app,
        title="learnroute",
        favicon=(STATIC / "icon.svg").read_text(),
        language="en-US",
        tailwind=False,  # it would watch every change to the page
        binding_refresh_interval=None,
        reconnect_timeout=30,
        show_welcome_message=False,
    )
    return app
