"""A desk of the test's own on loopback, and a browser that notes whatever a page should not do."""

import os
from contextlib import contextmanager

from learnroute.flows.server import free_port
from tests.cases import LEARNROUTE, answers, running, wait_until

QUICK = ("--model", "markov", "--iterations", "100")


@contextmanager
def serving(home, *options, port=None, password=""):
    port, log = port or free_port(), home.with_name("desk.log")
    environment = os.environ | {"LEARNROUTE_DESK_PASSWORD": password}
    command = [LEARNROUTE, "desk", "--home", home, "--port", port, *options]
    with running(command, log, env=environment, cwd=home.parent) as process:
        url = f"http://127.0.0.1:{port}"
        wait_until(lambda: process.poll() is not None or answers(f"{url}/{'sign-in' if password else 'favicon.ico'}"))
        yield url
    assert "Traceback" not in log.read_text(), log.read_text()


class Tab:
    def __init__(self, context, url):
        self.page = context.new_page()
        self.page.goto(url)

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def click(self, name):
        dialogs = self.page.get_by_role("dialog")
        (dialogs if dialogs.count() else self.page).get_by_role("button", name=name).first.click()

    @contextmanager
    def clicking(self, name):
        """A slow click: the button goes down before the block, and up after it."""
        self.page.get_by_role("button", name=name).first.hover()
        self.page.mouse.down()
        yield
        self.page.mouse.up()

    def sees(self, text):
        self.page.get_by_text(text).first.wait_for()

    def sees_no_dialog(self):
        self.page.get_by_role("dialog").wait_for(state="detached")

    def row(self, stop):
        return self.page.locator(f'.call[data-key="0:{stop}"]')

    def shows(self, **lists):
        """Wait until these are the vehicles' stops, each of one letter."""
        read = """() => [...document.querySelectorAll(".lane")].map((lane) => [
            lane.dataset.vehicle || "aside",
            [...lane.querySelectorAll(".call")].map((call) => call.dataset.key[2] ?? "|").join(""),
        ])"""
        seen = {}

        def is_so():
            seen.clear()
            seen.update(pair for pair in self.page.evaluate(read) if pair[1])
            return seen == lists

        try:
            wait_until(is_so, 30)
        finally:
            assert seen == lists, f"The page shows {seen}"

    def drag(self, start, end):
        """From one element or point to the upper left part of another."""
        (x, y), target = (spot(place) for place in (start, end))
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        self.page.mouse.move(x + 8, y + 2, steps=2)
        self.page.wait_for_timeout(100)
        self.page.mouse.move(*target, steps=3)
        self.page.mouse.up()


def spot(place):
    if isinstance(place, tuple):
        return place
    box = place.bounding_box()
    return box["x"] + box["width"] / 4, box["y"] + box["height"] / 4


@contextmanager
def browsing(browser, *origins, **device):
    """Gives a function that opens a tab. Fails on a console error, a dialog, or a request to any other origin."""
    noise = []

    def block(route):
        noise.append(route.request.url)
        route.abort()

    with browser() as chromium:
        context = chromium.new_context(**{"viewport": {"width": 1366, "height": 768}} | device)
        context.set_default_timeout(60_000)
        context.route(lambda url: not url.startswith(tuple(f"{origin}/" for origin in origins)), block)
        context.on("console", lambda message: message.type == "error" and noise.append(message.text))
        context.on("weberror", lambda error: noise.append(error.error))
        context.on("dialog", lambda dialog: (noise.append(dialog.message), dialog.dismiss()))
        yield lambda path="/": Tab(context, origins[0] + path)
    assert noise == []
