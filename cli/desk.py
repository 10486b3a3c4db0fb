"""The command that serves the planner's desk."""

import os
import sys
from argparse import Namespace
from getpass import getpass
from importlib.util import find_spec

from learnroute.cli.options import configuration_of, workspace_of
from learnroute.domain.errors import InputError

_PASSWORD = "LEARNROUTE_DESK_PASSWORD"
_SHORTEST_PASSWORD = 8


def desk(options: Namespace) -> None:
    if find_spec("nicegui") is None:
        raise InputError("The desk needs further packages. In a clone, run: pip install '.[desk]'")
    from learnroute.desk.guard import is_loopback

    password = _password(is_needed=bool(options.allow_host) or not is_loopback(options.host))
    from learnroute.desk.frame import Desk
    from learnroute.desk.server import serve

    desk = Desk(workspace_of(options), configuration_of(options))
    serve(desk, options.host, options.port, options.allow_host, password)


def _password(is_needed: bool) -> str | None:
    password = os.environ.get(_PASSWORD) or None
    if password is None and is_needed:
        if not sys.stdin.isatty():
            raise InputError(f"Other machines could reach this desk, so it needs a password. Set {_PASSWORD}.")
        password = getpass("Choose a password for the desk: ")
    if password is not None and len(password) < _SHORTEST_PASSWORD:
        raise InputError(f"The desk's password must have {_SHORTEST_PASSWORD} characters or more.")
    return password
