"""Making a database fit for the installed MLflow: the workspace's is created and upgraded, the user's only checked."""

import logging
import os
import shlex
import sqlite3
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache
from importlib import resources
from pathlib import Path

import sqlalchemy
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from mlflow import MlflowClient

from learnroute.domain.errors import ServiceError
from learnroute.storage.files import locked
from learnroute.storage.folders import Folders

log = logging.getLogger(__name__)


@contextmanager
def transaction(uri: str) -> Iterator[sqlalchemy.Connection]:
    options = {"timeout": 20} if uri.startswith("sqlite") else {}
    with sqlalchemy.create_engine(uri, poolclass=sqlalchemy.NullPool, connect_args=options).begin() as connection:
        yield connection


def open_own(folders: Folders) -> str:
    """The URI of the workspace's database, once that is ready."""
    database, uri = folders.mlflow_database, _uri(folders.mlflow_database)
    # A database whose migrations were cut short, or ran twice at once, is broken for good.
    unfinished = database.with_name(f"{database.name}.unfinished")
    with locked(folders.lock("mlflow-database")):
        if unfinished.exists() or not database.exists():
            unfinished.touch()
            _delete(database)
            MlflowClient(uri).search_experiments()
            unfinished.unlink()
        elif revision := _outdated_revision(uri, str(database)):
            _upgrade(database, folders.mlflow_backup(revision))
    return uri


def check_users(uri: str) -> None:
    """Others may depend on this database, and MLflow would upgrade one that lacks a table without asking."""
    url = sqlalchemy.make_url(uri)
    is_new = url.get_backend_name() == "sqlite" and not Path(url.database or "").is_file()
    if not is_new and _outdated_revision(uri, "The database in MLFLOW_TRACKING_URI"):
        mlflow = shlex.quote(str(Path(sys.executable).with_name("mlflow")))
        raise ServiceError(
            "The database in MLFLOW_TRACKING_URI was made by an older MLflow. "
            f'Back it up, and then run: {mlflow} db upgrade "$MLFLOW_TRACKING_URI"'
        )


@cache
def _revisions() -> list[str]:
    """Those of the schema that the installed MLflow knows, its own first."""
    scripts = ScriptDirectory(str(resources.files("mlflow") / "store" / "db_migrations"))
    return [script.revision for script in scripts.walk_revisions()]


def _outdated_revision(uri: str, name: str) -> str | None:
    with transaction(uri) as connection:
        revision = MigrationContext.configure(connection).get_current_revision()
    if revision is not None and revision not in _revisions():
        raise ServiceError(f"{name} was made by a newer MLflow than the one that is installed. Install that again.")
    return None if revision == _revisions()[0] else revision


def _upgrade(database: Path, backup: Path) -> None:
    """On a copy, so that the database is either as it was or upgraded, whenever the process dies."""
    copy = database.with_suffix(".upgrading.db")
    try:
        for target in (backup, copy):
            _delete(target)
            _copy(database, target)
        command = [sys.executable, "-P", "-m", "mlflow", "db", "upgrade", _uri(Path(copy.name))]
        environment = os.environ | {"MLFLOW_TRACKING_URI": _uri(Path(copy.name))}
        done = subprocess.run(command, cwd=copy.parent, env=environment, capture_output=True, text=True)
        if done.returncode:
            cause = done.stderr.strip().rpartition("\n")[2]
            raise ServiceError(f"{database} could not be upgraded, and is as it was ({cause}).")
        _copy(copy, database)
    finally:
        _delete(copy)
    log.warning(
        "Upgraded %s for the installed MLflow. Delete the old one, %s, once all is well.", database, backup.name
    )


def _copy(source: Path, target: Path) -> None:
    """In one transaction, which other connections to either database can bear."""
    with closing(sqlite3.connect(source)) as read, closing(sqlite3.connect(target)) as written:
        read.backup(written)


def _delete(database: Path) -> None:
    for file in (database, database.with_name(f"{database.name}-journal")):
        file.unlink(missing_ok=True)


def _uri(database: Path) -> str:
    return "sqlite:///" + database.as_posix().replace("%", "%25").replace("?", "%3F")
