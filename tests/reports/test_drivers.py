import pandas as pd
import pytest

from learnroute.api import Workspace
from learnroute.reports.drivers import _call
from tests.cases import DAY

MARKUP = '<img src=x onerror="document.title=1">&'


@pytest.fixture
def workspace(home):
    workspace = Workspace(home)
    stops = {
        "stop": ["hub", "a", "b"],
        "name": ["Hub", MARKUP, "A name that is very long indeed and has aVeryLongWordWithoutAnySpacesInItAtAll"],
        "address": [None, "1 Old St", 'Kaai 2 & "3"'],
        "phone": [None, "+32 (0)9 123 45 67", "javascript:alert(1)"],
        "depot": [True, False, False],
    }
    orders = {
        "date": DAY,
        "stop": ["a", "b"],
        "demand": [2, 3],
        "address": ["9 New St", None],
        "reference": ["R1", "R2"],
    }
    workspace.ingest(pd.DataFrame(stops), pd.DataFrame(orders).assign(note=[MARKUP, None]))
    return workspace


def test_a_drivers_page_on_a_phone(workspace, browser):
    routes = pd.DataFrame({"vehicle": "../Van <1>", "stop": ["b", "a"]})
    (file,) = workspace.approve(DAY, routes).pages.values()
    assert file == workspace.home / "outbox" / str(DAY) / "drivers" / "van-1.html"
    with browser() as chromium:
        page = chromium.new_page(viewport={"width": 390, "height": 800})
        page.goto(file.as_uri())
        second = page.locator("li").nth(1).inner_text()
        assert (second.count(MARKUP), page.locator("img").count()) == (2, 0)
        assert all(text in second for text in ("9 New St", "Deliver 2", "Order R1"))
        assert [link.get_attribute("href") for link in page.locator("a").all()] == [
            "geo:0,0?q=Kaai%202%20%26%20%223%22",
            "geo:0,0?q=9%20New%20St",
            "tel:+3291234567",
        ]
        assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_the_planner_has_the_last_word_and_is_warned(workspace):
    workspace.ingest(pd.DataFrame({"vehicle": ["van", "VAN!"], "capacity": [4, 4]}))
    routes = pd.DataFrame({"vehicle": ["van", "van", "VAN!", "Hired"], "stop": list("abab")})
    approved = workspace.approve(DAY, routes, navigation="https://maps.example/?to={place}")
    assert sorted(page.name for page in approved.pages.values()) == ["hired.html", "van-2.html", "van.html"]
    assert f'Vehicle "Hired" is not in the fleet of {DAY}.' in approved.warnings
    assert 'href="https://maps.example/?to=9%20New%20St"' in approved.pages["van"].read_text()


@pytest.mark.parametrize(
    ("phone", "link"),
    [("09/123.45.67", "tel:091234567"), ("0470 11 22 33 / 09 123 45 67", "tel:0470112233"), ("ask Jo", None)],
)
def test_a_phone_number_as_a_link(phone, link):
    assert _call(phone) == link
