"""A drop at the desk on a day of 1,000 stops against one on a day of 30, in Chromium, until the answer is painted."""

import shutil
import statistics
import tempfile
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.measuring import report
from benchmarks.scale import LARGE
from learnroute.api import Workspace
from learnroute.synthetic import Company, generate
from tests.desk.serving import Tab, serving

DROPS = 30
COMPANIES = {30: Company(stops_a_day=42, days=28), 1_000: replace(LARGE, stops_a_day=1_100, days=28)}

# The answer is whole once the lists, which come first, and the panel with the stop's other places have both changed.
STOPWATCH = """() => {
    window.answered = new Promise((resolve) => addEventListener("pointerup", async ({ timeStamp }) => {
        const changed = (part) => new Promise((done) =>
            new MutationObserver((_, observer) => (observer.disconnect(), done()))
                .observe(document.querySelector(part), { childList: true, subtree: true }));
        await Promise.all([changed(".lists"), changed(".panel")]);
        requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - timeStamp)));
    }, { once: true, capture: true }));
}"""


def stocked(company: Company, n_stops: int, home: Path) -> Path:
    """With times, as a day without them is less work."""
    tables = generate(company)
    tables["orders"] = tables["orders"].tail(n_stops).assign(service_minutes=3)
    tables["fleet"] = tables["fleet"].assign(shift_start="06:00", shift_end="22:00")
    Workspace(home).ingest(*tables.values())
    return home


def planned(tab: Tab) -> Tab:
    """With every list unfolded."""
    tab.click("Plan this day")
    tab.page.get_by_role("button", name="Approve").wait_for()
    tab.page.locator(".lane .title[aria-expanded=false]").evaluate_all("titles => titles.forEach(t => t.click())")
    return tab


def drop(tab: Tab, n: int) -> float:
    """Milliseconds to move a stop from one of two routes to the other."""
    first, second = (tab.page.locator(".columns > div").nth(column % 2).locator(".lane").first for column in (n, n + 1))
    tab.page.bring_to_front()
    size = second.locator(".call").count()
    tab.page.evaluate(STOPWATCH)
    tab.drag(first.locator(".call").nth(n % 3), second.locator(".call").nth(1))
    milliseconds = tab.page.evaluate("window.answered")
    assert second.locator(".call").count() == size + 1
    return milliseconds


def main(folder: Path):
    with ExitStack() as stack:
        chromium = stack.enter_context(sync_playwright()).chromium.launch(executable_path=shutil.which("chromium"))
        tabs = []
        for n_stops, company in COMPANIES.items():
            url = stack.enter_context(
                serving(stocked(company, n_stops, folder / str(n_stops) / "home"), "--iterations", 200)
            )
            context = chromium.new_context(viewport={"width": 1366, "height": 768})
            context.set_default_timeout(600_000)
            tabs.append(planned(Tab(context, url)))
        times = [[drop(tab, n) for tab in tabs] for n in range(DROPS)]
        small, large = map(statistics.median, zip(*times, strict=True))
        sizes = [tab.page.locator(".call").count() for tab in tabs]
    detail = f"{large:.0f} ms, {small:.0f} ms; medians of {DROPS} drops, taken in turn"
    report(f"A drop among {sizes[1]:,} stops / among {sizes[0]}", large / small, at_most=3, detail=detail)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
