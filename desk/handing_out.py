"""Approving a day, and opening or printing the drivers' pages."""

import datetime as dt
import html
import json
import re
from collections.abc import Awaitable, Callable, Sequence
from urllib.parse import quote

from nicegui import ui
from starlette.responses import HTMLResponse, PlainTextResponse, Response

from learnroute.api.drafts.sitting import Sitting, drivers_pages
from learnroute.desk.dialogs import submit_row
from learnroute.desk.frame import Desk, box, dialog, for_the_desk
from learnroute.desk.scene import with_names
from learnroute.domain.wording import count, figure
from learnroute.reports.templating import day

_LISTED = 6


def confirm(sitting: Sitting, approve: Callable[[], Awaitable[object]]) -> None:
    board, runs = sitting.board, sitting.runs
    plan, km, faults = board.plan(runs), board.km(runs), board.violations(runs)
    with dialog(f"Approve {day(board.date)}?") as opened:
        facts = [count(len(plan.by_vehicle), "route"), count(len(plan.stops), "stop")]
        ui.label(" · ".join(facts + ([] if km is None else [f"{figure(km)} km"]))).classes("strong")
        ui.label("This becomes the day's actual plan, which learnroute learns from, and each driver gets a page.")
        if board.actual:
            ui.label("It replaces the routes that are stored for this day.")
        _list([with_names(board, fault) for fault in faults], "breach")
        submit_row(opened, "Approve anyway" if faults else "Approve", approve, focus=True)


def show_pages(desk: Desk, date: dt.date, warnings: Sequence[str] = ()) -> None:
    with dialog("Drivers' pages") as opened:
        _list(for_the_desk(warnings), "why unsure")
        with box("choices"):
            for name, page in drivers_pages(desk.folders, date).items():
                link, found = f"/day/{date}/drivers/{quote(name)}", re.search("<h1>(.*?)</h1>", page.read_text("utf-8"))
                with box("item between"):
                    ui.label(html.unescape(found[1]) if found else name).classes("strong grow")
                    ui.link("Open", link, new_tab=True)
                    ui.link("Download", link).props("download")
                    _print_button("Print", link).props("flat dense")
        with box("buttons end"):
            ui.button("Close", on_click=opened.close).props("flat")
            _print_button("Print all", f"/day/{date}/drivers").props("icon=print autofocus")


def _print_button(label: str, link: str) -> ui.button:
    # The pages allow no script of their own, and a browser opens a window only in direct answer to a click.
    script = f"() => {{ const page = open({json.dumps(link)}); page.onload = () => page.print(); }}"
    return ui.button(label).on("click", js_handler=script)


def _list(sentences: Sequence[str], classes: str) -> None:
    for sentence in sentences[:_LISTED]:
        ui.label(sentence).classes(classes)
    if sentences[_LISTED:]:
        ui.label(f"And {len(sentences) - _LISTED:,} more.").classes(classes)


def one_page(desk: Desk, date: dt.date, name: str) -> Response:
    """The name is looked up among the files that there are, and never joined to a path."""
    page = drivers_pages(desk.folders, date).get(name)
    return HTMLResponse(page.read_bytes()) if page else PlainTextResponse(f"{date} has no such page.", 404)


def all_pages(desk: Desk, date: dt.date) -> Response:
    """As one document, with a sheet of paper for each."""
    pages = [page.read_text("utf-8").partition("<body>") for page in drivers_pages(desk.folders, date).values()]
    if not pages:
        return PlainTextResponse(f"{date} has not been approved.", 404)
    head = re.sub("<title>.*?</title>", f"<title>Drivers, {day(date)}</title>", pages[0][0], flags=re.DOTALL)
    bodies = (f'<section style="break-before: page">{body.partition("</body>")[0]}</section>' for *_, body in pages)
    return HTMLResponse(f"{head}<body>{''.join(bodies)}</body></html>")
