"""Keeping a run's artifacts in the workspace that made it, wherever that is now.

MLflow gives a run an absolute path under its experiment's, and has no call that changes either. That breaks a workspace
that moves, and mixes up those that share a database. So the paths are set in the database itself.
"""

import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from mlflow.entities import Run
from sqlalchemy import Connection, text

from learnroute.mlflow_config.database import transaction
from learnroute.storage.files import remove_leftovers, write_atomically


@dataclass(frozen=True)
class ArtifactFolder:
    path: Path
    database_uri: str
    is_shared: bool
    """Whether the database is the user's, and so may have the runs of other workspaces."""

    def is_in_a_workspace(self, run: Run) -> bool:
        """Not so in an experiment that the user has given a store of its own."""
        uri = str(run.info.artifact_uri)
        return uri.startswith("file:") and uri.endswith(f"/{self.path.name}/{run.info.run_id}/artifacts")

    def write(self, run: Run, files: Mapping[str, str]) -> None:
        folder = self._folder(run.info.run_id)
        remove_leftovers(folder)
        for name, content in files.items():
            write_atomically(folder / name, content.encode())
        if run.info.artifact_uri != folder.as_uri():
            with transaction(self.database_uri) as database:
                self._claim(database, run.info.run_id)

    def follow_move(self) -> None:
        elsewhere = text("SELECT run_uuid, artifact_uri FROM runs WHERE artifact_uri LIKE :anywhere")
        with transaction(self.database_uri) as database:
            here = self.path.as_uri()
            for run_id, uri in database.execute(elsewhere, {"anywhere": f"file:%/{self.path.name}/%/artifacts"}).all():
                if not uri.startswith(f"{here}/") and (not self.is_shared or self._folder(run_id).is_dir()):
                    self._fetch(run_id, Path(url2pathname(urlsplit(uri).path)))
                    self._claim(database, run_id)
            if not self.is_shared:
                moved = "artifact_location LIKE :anywhere AND artifact_location != :here"
                update = text(f"UPDATE experiments SET artifact_location = :here WHERE {moved}")
                database.execute(update, {"here": here, "anywhere": f"file:%/{self.path.name}"})

    def _fetch(self, run_id: str, old: Path) -> None:
        """After a move, release 1.0.0 went on writing to the old path."""
        if not self._folder(run_id).exists() and old.is_dir():
            shutil.copytree(old, self._folder(run_id))

    def _claim(self, database: Connection, run_id: str) -> None:
        update = text("UPDATE runs SET artifact_uri = :uri WHERE run_uuid = :run")
        database.execute(update, {"uri": self._folder(run_id).as_uri(), "run": run_id})

    def _folder(self, run_id: str) -> Path:
        return self.path / run_id / "artifacts"
