"""The password, which stands in front of everything: pages, files, uploads and the socket."""

import asyncio
import hmac
import math
import re
import secrets
import time
from importlib import resources
from urllib.parse import parse_qs, quote

from cachetools import TTLCache
from jinja2 import Template
from starlette.requests import HTTPConnection, Request
from starlette.responses import HTMLResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from learnroute.desk.guard import refuse
from learnroute.domain.wording import count

_PATH = "/sign-in"
_SESSION_SECONDS = 12 * 3600
_PAUSE_SECONDS = 0.5
"""After any wrong guess, before the next one from anywhere is looked at."""
_FREE_GUESSES = 2
_LONGEST_WAIT_SECONDS = 300
_FORM_BYTES = 4_096
_PAGE = Template((resources.files(__package__) / "static" / "sign-in.html").read_text("utf-8"), autoescape=True)


class SignIn:
    def __init__(self, app: ASGIApp, password: str, port: int) -> None:
        self.app, self._password = app, password.encode()
        self._cookie = f"learnroute-desk-{port}"  # cookies do not tell ports apart
        self._sessions: TTLCache[str, bool] = TTLCache(10_000, _SESSION_SECONDS)
        self._misses: TTLCache[str, tuple[int, float]] = TTLCache(10_000, _SESSION_SECONDS)
        """By address, the wrong guesses in a row, and when it may guess again."""
        self._one_at_a_time = asyncio.Lock()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and scope["path"] == _PATH:
            request = Request(scope, receive)
            response = await self._guess(request) if request.method == "POST" else _page()
            await response(scope, receive, send)
        elif scope["type"] == "lifespan" or HTTPConnection(scope).cookies.get(self._cookie) in self._sessions:
            await self.app(scope, receive, send)
        elif scope.get("method") == "GET" and "text/html" in HTTPConnection(scope).headers.get("accept", ""):
            await RedirectResponse(f"{_PATH}?then={quote(scope['path'])}", 303)(scope, receive, send)
        else:
            await refuse(scope, receive, send, 401, f"Sign in first, at {_PATH}.")

    async def _guess(self, request: Request) -> Response:
        if int(request.headers.get("content-length", 0)) > _FORM_BYTES:
            return _page("That is too long for a password.", 413)
        guess = parse_qs((await request.body()).decode(errors="replace")).get("password", [""])[0]
        address = request.client.host if request.client else ""
        async with self._one_at_a_time:
            misses, free_at = self._misses.get(address, (0, 0.0))
            if (wait := math.ceil(free_at - time.monotonic())) > 0:
                response = _page(f"Too many wrong guesses. Wait {count(wait, 'second')}.", 429)
                response.headers["Retry-After"] = str(wait)
                return response
            if not hmac.compare_digest(guess.encode(), self._password):
                await asyncio.sleep(_PAUSE_SECONDS)
                wait = 0 if misses < _FREE_GUESSES else min(2**misses, _LONGEST_WAIT_SECONDS)
                self._misses[address] = misses + 1, time.monotonic() + wait
                return _page("That is not the password.", 401)
        self._misses.pop(address, None)
        self._sessions[token := secrets.token_urlsafe()] = True
        then = request.query_params.get("then", "")
        response = RedirectResponse(then if re.fullmatch(r"(/[\w.-]+)+", then) else "/", 303)
        is_secure = request.headers.get("origin", "").startswith("https:")
        response.set_cookie(self._cookie, token, httponly=True, samesite="lax", secure=is_secure)
        return response


def _page(problem: str = "", status: int = 200) -> Response:
    return HTMLResponse(_PAGE.render(problem=problem), status)
