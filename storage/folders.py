"""The one place that knows where everything is kept."""

import datetime as dt
import re
import uuid
from dataclasses import dataclass
from pathlib import Path

from learnroute.storage.cache import FileCache
from learnroute.storage.files import locked, write_atomically
from learnroute.storage.store import Store


@dataclass(frozen=True)
class Folders:
    home: Path
    store_url: str | None = None
    """Where the store is, if not in `home`."""

    @property
    def identity(self) -> str:
        """Tells this workspace from others on shared servers, also after it is moved."""
        file = self.home / ".identity"
        with locked(self.lock("identity")):
            if not file.exists():
                write_atomically(file, uuid.uuid4().hex[:8].encode())
        return file.read_text().strip()

    @property
    def name(self) -> str:
        """What its deployments and events are called in Prefect."""
        return f"{re.sub(r'[^A-Za-z0-9]+', '-', self.home.name)}-{self.identity}"

    @property
    def store(self) -> Store:
        return Store(self.store_url or str(self.home / "store"))

    @property
    def cache(self) -> FileCache:
        return FileCache(self.home / "cache")

    @property
    def inbox(self) -> Path:
        return self.home / "inbox"

    @property
    def drafts(self) -> Path:
        return self.home / "drafts"

    def outbox(self, day: dt.date) -> Path:
        return self.home / "outbox" / day.isoformat()

    @property
    def mlflow_database(self) -> Path:
        return self.home / "mlflow.db"

    def mlflow_backup(self, revision: str) -> Path:
        """The database as it was before its schema was upgraded from this revision."""
        return self.home / f"mlflow.{revision}.backup.db"

    @property
    def mlflow_artifacts(self) -> Path:
        return self.home / "mlflow-artifacts"

    @property
    def tracking_queue(self) -> Path:
        return self.home / "tracking-queue"

    @property
    def tracking_trouble(self) -> Path:
        """Says why the queue could not be sent, for as long as that is so."""
        return self.tracking_queue / "trouble.txt"

    @property
    def refused_records(self) -> Path:
        return self.tracking_queue / "refused"

    @property
    def last_night(self) -> Path:
        return self.home / "last-night.json"

    @property
    def schedule(self) -> Path:
        return self.home / "schedule.json"

    @property
    def prefect_home(self) -> Path:
        return self.home / "prefect"

    def queued_records(self) -> list[Path]:
        """What waits to be sent to MLflow, oldest first."""
        return sorted(self.tracking_queue.glob("[0-9]*.json"))

    def lock(self, name: str) -> Path:
        return self.home / "locks" / f"{name}.lock"
