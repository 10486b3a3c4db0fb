"""Each guard, against a desk that is started here on loopback."""

import http.client
import socket
import sys
import time
from urllib.parse import urlencode, urlsplit

import pytest

from learnroute.reading import limits
from tests.api.desk_cases import Office, approve
from tests.cases import DAY
from tests.desk.serving import QUICK, browsing, serving

pytestmark = pytest.mark.services

PASSWORD = "pässword of the test"
SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}
PATHS = [
    "/data",
    "/learning",
    f"/day/{DAY}",
    f"/day/{DAY}/drivers",
    f"/day/{DAY}/drivers/east.html",
    "/favicon.ico",
    "/_nicegui_ws/socket.io/?EIO=4&transport=polling",
]


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    home = tmp_path_factory.mktemp("guards") / "home"
    approve(Office(home).sit())
    with serving(home, *QUICK, "--allow-host", "desk.test", password=PASSWORD) as url:
        yield url


def ask(url, path, headers=None, method="GET", body=None):
    connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=60)
    connection.request(method, path, body, headers or {})
    response = connection.getresponse()
    response.text = response.read().decode(errors="replace")
    connection.close()
    return response


def guess(url, password, path="/sign-in", **headers):
    return ask(url, path, headers, "POST", urlencode({"password": password}))


@pytest.fixture(scope="module")
def signed_in(url):
    return {"Cookie": guess(url, PASSWORD).headers["Set-Cookie"].partition(";")[0]}


@pytest.mark.parametrize("path", PATHS)
def test_the_password_guards_every_address(url, signed_in, path):
    made_up = {"Cookie": signed_in["Cookie"][:-4]}
    assert [ask(url, path, headers).status for headers in ({}, made_up, signed_in)] == [401, 401, 200]


def test_the_password_guards_the_socket_and_uploads(url, signed_in):
    assert [ask(url, SOCKET, UPGRADE | cookie).status for cookie in ({}, signed_in)] == [403, 101]
    assert ask(url, "/_nicegui/client/1/upload/1", method="POST", body="x").status == 401


def test_signing_in_gives_a_cookie_that_no_script_reads_and_leads_only_to_the_desk(url):
    own, other = (guess(url, PASSWORD, f"/sign-in?then={then}") for then in ("/data", "//other.test"))
    assert (own.headers["Location"], other.headers["Location"]) == ("/data", "/")
    assert "HttpOnly" in own.headers["Set-Cookie"]


def test_wrong_guesses_are_slowed_and_then_not_looked_at(url, signed_in):
    behind_a_proxy, started = {"X-Forwarded-For": "192.0.2.1"}, time.monotonic()  # leaves the other tests their turn
    assert [guess(url, "wrong", **behind_a_proxy).status for _ in range(3)] == [401] * 3
    assert time.monotonic() - started >= 1.5
    refused = guess(url, PASSWORD, **behind_a_proxy)
    assert (refused.status, "Set-Cookie" in refused.headers) == (429, False)
    assert 1 <= int(refused.headers["Retry-After"]) <= 4
    assert ask(url, "/favicon.ico", signed_in | behind_a_proxy).status == 200


@pytest.mark.parametrize(
    ("host", "status"),
    [("localhost:1", 200), ("[::1]", 200), ("DESK.test", 200)]
    + [(host, 403) for host in ("other.test", "localhost.other.test", "other.test@localhost", "192.0.2.1", "[", "")],
)
def test_a_foreign_host_is_refused(url, signed_in, host, status):
    assert ask(url, "/favicon.ico", signed_in | {"Host": host}).status == status
    assert ask(url, SOCKET, signed_in | UPGRADE | {"Host": host}).status == (101 if status == 200 else 403)


@pytest.mark.parametrize("origin", ["http://other.test", "null", "http://127.0.0.1:1"])
def test_a_foreign_origin_is_refused(url, signed_in, origin):
    for path, headers, status in (("/favicon.ico", signed_in, 200), (SOCKET, signed_in | UPGRADE, 101)):
        assert [ask(url, path, headers | {"Origin": sender}).status for sender in (origin, url)] == [403, status]
    assert guess(url, PASSWORD, Origin=origin).status == 403


def test_another_site_may_link_to_the_desk_but_not_embed_it(url, signed_in):
    def fetched_as(kind):
        return ask(url, f"/day/{DAY}/drivers", signed_in | {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": kind})

    assert [fetched_as(kind).status for kind in ("document", "iframe", "script")] == [200, 403, 403]
    headers = fetched_as("document").headers
    assert ("frame-ancestors 'none'" in headers["Content-Security-Policy"], headers["Cache-Control"]) == (
        True,
        "no-store",
    )


def test_an_upload_that_is_too_large_is_refused_before_it_is_read(url, signed_in):
    sizes = [{"Content-Length": str(limits.FILE_BYTES + 10**6)}, {"Transfer-Encoding": "chunked"}]
    assert [ask(url, "/_nicegui/client/1/upload/1", signed_in | size, "POST").status for size in sizes] == [413, 411]


@pytest.mark.parametrize("name", [".issued", "..%2F..%2F..%2Flearnroute.toml", "%2E%2E"])
def test_only_the_drivers_pages_can_be_downloaded(url, signed_in, name):
    assert ask(url, f"/day/{DAY}/drivers/{name}", signed_in).status == 404


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_it_listens_on_loopback_alone(url):
    with open("/proc/net/tcp") as table:  # noqa: PTH123
        listening = [row[1].split(":") for row in map(str.split, table) if row[3] == "0A"]
    assert [address for address, port in listening if int(port, 16) == urlsplit(url).port] == ["0100007F"]


def test_a_browser_signs_in_and_comes_to_the_page_that_it_asked_for(url, browser):
    with browsing(browser, url) as open_tab:
        tab = open_tab(f"/day/{DAY}")
        tab.page.get_by_label("Password").fill(PASSWORD)
        tab.press("Enter")
        tab.page.wait_for_url(f"{url}/day/{DAY}")
        tab.shows(East="ab", West="cd")


@pytest.mark.parametrize(
    "options", [("--host", "0.0.0.0"), ("--host", "::"), ("--host", ""), ("--allow-host", "desk.test")]
)
def test_beyond_loopback_it_does_not_start_without_a_password(cli, options):
    assert "Set LEARNROUTE_DESK_PASSWORD" in cli("desk", *options, code=2).err


def test_the_password_is_explained_and_is_no_option(cli, monkeypatch):
    assert "LEARNROUTE_DESK_PASSWORD" in cli("desk", "--help").out
    assert "unrecognized arguments" in cli("desk", "--password", PASSWORD, code=2).err
    monkeypatch.setenv("LEARNROUTE_DESK_PASSWORD", "short")
    assert "8 characters" in cli("desk", code=2).err


def test_a_port_that_is_taken_is_named(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Try another --port" in cli("desk", "--port", taken.getsockname()[1], code=1).err


def test_without_the_extra_it_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "nicegui", None)
    assert "pip install '.[desk]'" in cli("desk", code=2).err
