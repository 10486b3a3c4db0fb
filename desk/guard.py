"""What every request and socket must pass before it reaches the desk, which shows customers' addresses."""

import ipaddress
import socket
from collections.abc import Collection
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from learnroute.reading import limits

_FORM_BYTES = 100_000
"""What a form adds to the file in it."""
_LOOPBACK = {"localhost", "127.0.0.1", "::1"}


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def own_names(host: str, allowed: Collection[str]) -> set[str]:
    """The names that browsers may know a desk by, beside the address that they reach it on."""
    machine = [] if is_loopback(host) else [name := socket.gethostname(), f"{name}.local"]
    return _LOOPBACK | {_hostname(name) or name.lower() for name in (host, *machine, *allowed)}


async def refuse(scope: Scope, receive: Receive, send: Send, status: int, reason: str) -> None:
    if scope["type"] == "websocket":
        await send({"type": "websocket.close", "code": 1008})
    else:
        await PlainTextResponse(reason, status)(scope, receive, send)


class Guard:
    """Refuses what another site makes a browser send, by a link, a script or a name that it points at this machine."""

    def __init__(self, app: ASGIApp, names: Collection[str], tiles: str) -> None:
        self.app, self._names = app, names
        # Vue compiles its templates in the page, and NiceGUI starts it from an inline script.
        self._policy = (
            "default-src 'self'; script-src 'self' 'unsafe-inline' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
            f"img-src 'self' data: {_origin(tiles)}; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers["Content-Security-Policy"] = self._policy
                headers["X-Content-Type-Options"] = "nosniff"
                headers["Referrer-Policy"] = "same-origin"
                headers.setdefault("Cache-Control", "no-store")
            await send(message)

        if scope["type"] != "lifespan" and (objection := self._objection(scope)):
            await refuse(scope, receive, send_with_headers, *objection)
        else:
            await self.app(scope, receive, send_with_headers)

    def _objection(self, scope: Scope) -> tuple[int, str] | None:
        headers = Headers(scope=scope)
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        if _hostname(host) not in {*self._names, scope["server"][0]}:
            return 403, "The desk is not known by that name. To add one, start it with --allow-host NAME."
        is_elsewhere = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        is_link = headers.get("sec-fetch-dest") == "document" and scope.get("method") == "GET"
        if origin not in (None, f"http://{host}", f"https://{host}") or (is_elsewhere and not is_link):
            return 403, "The desk answers only its own pages."
        # The server reads no more than the length that is stated, so a body need not be counted.
        if "transfer-encoding" in headers:
            return 411, "State the length of what is sent."
        if int(headers.get("content-length", 0)) > limits.FILE_BYTES + _FORM_BYTES:
            return 413, f"Too large: the limit is {limits.FILE_BYTES:,} bytes. Split the file."
        return None


def _hostname(host: str) -> str | None:
    try:
        parts = urlsplit(f"//{host}")
    except ValueError:
        return None
    return parts.hostname if parts.netloc == host and "@" not in host else None


def _origin(tiles: str) -> str:
    parts = urlsplit(tiles)
    return f"{parts.scheme}://{parts.netloc.replace('{s}', '*')}" if tiles else ""
