"""The command that serves the planner's desk."""

from argparse import Namespace
from importlib.util import find_spec

from learnroute.domain.errors import InputError


def desk(options: Namespace) -> None:
    if find_spec("nicegui") is None:
        raise InputError("The desk needs further packages. Install them with: pip install 'learnroute[desk]'")
