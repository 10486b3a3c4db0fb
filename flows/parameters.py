"""What the public flows take: a workspace's path and the command's options, or all of it settled beforehand."""

import logging
from pathlib import Path
from typing import Any, TypeAlias

from prefect.settings import get_current_settings

from learnroute.api.configuration import Configuration
from learnroute.storage.folders import Folders

Location: TypeAlias = Folders | Path
"""Deployments and commands give `Folders`, which also says where the store is."""


def configure(workspace: Location, **options: Any) -> Configuration:
    _log_as_asked()
    if isinstance(workspace, Folders):
        return Configuration.load(workspace.home, {"store": workspace.store.location} | options)
    return Configuration.load(workspace, options)


def _log_as_asked() -> None:
    """Prefect passes on the messages of its "extra loggers", but leaves their level as it is, which drops the news."""
    ours, asked = logging.getLogger("learnroute"), get_current_settings().logging
    if ours.name in (asked.extra_loggers or ()) and ours.level == logging.NOTSET:
        ours.setLevel(asked.level)
