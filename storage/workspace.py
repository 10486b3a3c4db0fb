"""The one place that knows where everything is kept."""

import datetime as dt
import re
from dataclasses import dataclass
from pathlib import Path

from learnroute.storage.cache import FileCache, digest
from learnroute.storage.store import Store


@dataclass(frozen=True)
class Workspace:
    home: Path
    store_url: str | None = None
    """Where the store is, if not in `home`."""

    @property
    def name(self) -> str:
        """Tells this workspace from others on a shared Prefect server."""
        return f"{re.sub(r'[^A-Za-z0-9]+', '-', self.home.name)}-{digest(str(self.home))[:6]}"

    @property
    def store(self) -> Store:
        return Store(self.store_url or str(self.home / "store"))

    @property
    def cache(self) -> FileCache:
        return FileCache(self.home / "cache")

    @property
    def inbox(self) -> Path:
        return self.home / "inbox"

    def outbox(self, day: dt.date) -> Path:
        return self.home / "outbox" / day.isoformat()

    @property
    def mlflow_database(self) -> Path:
        return self.home / "mlflow.db"

    @property
    def mlflow_artifacts(self) -> Path:
        return self.home / "mlflow-artifacts"

    @property
    def tracking_queue(self) -> Path:
        return self.home / "tracking-queue"

    @property
    def prefect_home(self) -> Path:
        return self.home / "prefect"

    def lock(self, name: str) -> Path:
        return self.home / "locks" / f"{name}.lock"
