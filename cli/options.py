"""From parsed arguments to the workspace and its options."""

import os
from argparse import Namespace
from typing import Any

from learnroute.api import Workspace
from learnroute.api.configuration import OPTIONS, Configuration


def configuration_of(arguments: Namespace, default_home: str | None = None) -> Configuration:
    home = getattr(arguments, "home", None) or os.environ.get("LEARNROUTE_HOME") or default_home
    configuration = Configuration.load(home, _options(arguments))
    # Matplotlib, which PyVRP and MLflow may import, would otherwise write its font cache to the user's home.
    os.environ.setdefault("MPLCONFIGDIR", str(configuration.home / "cache" / "matplotlib"))
    return configuration


def workspace_of(arguments: Namespace, default_home: str | None = None) -> Workspace:
    return Workspace(configuration_of(arguments, default_home).home, **_options(arguments))


def _options(arguments: Namespace) -> dict[str, Any]:
    return {name: value for name, value in vars(arguments).items() if name in OPTIONS}
