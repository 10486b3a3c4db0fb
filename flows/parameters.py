"""What the public flows take: a workspace's path and the command's options, or all of it settled beforehand."""

from pathlib import Path
from typing import Any, TypeAlias

from learnroute.api.configuration import Configuration
from learnroute.storage.folders import Folders

Location: TypeAlias = Folders | Path
"""Deployments and commands give `Folders`, which also says where the store is."""


def configure(workspace: Location, **options: Any) -> Configuration:
    if isinstance(workspace, Folders):
        return Configuration.load(workspace.home, {"store": workspace.store.location} | options)
    return Configuration.load(workspace, options)
