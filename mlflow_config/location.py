"""Where MLflow keeps a workspace's runs."""

import os
import socket
import sys
from pathlib import Path
from urllib.parse import quote, urlsplit

from learnroute.storage.files import locked
from learnroute.storage.workspace import Workspace

_DEFAULT_PORTS = {"http": 80, "https": 443, "postgresql": 5432, "mysql": 3306}
_ENVIRONMENT = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "DO_NOT_TRACK": "true",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    # What cannot be sent now stays queued, so there is no point in MLflow's minutes of retries.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "10",
}


def configure() -> None:
    """Call before MLflow is imported."""
    for name, value in _ENVIRONMENT.items():
        os.environ.setdefault(name, value)


def users_uri() -> str | None:
    return os.environ.get("MLFLOW_TRACKING_URI") or None


def tracking_uri(workspace: Workspace) -> str:
    """The user's server or database, if it answers, or else the workspace's database, which is created if need be."""
    if uri := users_uri():
        parts = urlsplit(uri)
        proxied = any(name.lower() in ("http_proxy", "https_proxy") for name in os.environ)
        if parts.hostname and (port := _DEFAULT_PORTS.get(parts.scheme.split("+")[0])) and not proxied:
            socket.create_connection((parts.hostname, parts.port or port), timeout=3).close()
        return uri
    database = workspace.mlflow_database
    with locked(workspace.lock("mlflow-database")):
        if not database.exists():
            _create(database)
    return _sqlite(database)


def _sqlite(database: Path) -> str:
    return f"sqlite:///{quote(database.as_posix(), safe='/: ')}"


def _create(database: Path) -> None:
    """Build it under another name: a database whose migrations were cut short is broken for good."""
    from mlflow.store.db.utils import _initialize_tables, create_sqlalchemy_engine

    for leftover in database.parent.glob(f"{database.name}.new*"):
        leftover.unlink()
    unfinished = database.with_name(f"{database.name}.new")
    engine = create_sqlalchemy_engine(_sqlite(unfinished))
    try:
        _initialize_tables(engine)
    finally:
        engine.dispose()
    unfinished.rename(database)


def ui_command(workspace: Workspace, port: int) -> list[str]:
    configure()
    os.environ.setdefault(
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION", "false"
    )  # a handful of processes that we have no use for
    store = ["--backend-store-uri", tracking_uri(workspace), "--artifacts-destination", str(workspace.mlflow_artifacts)]
    return [
        sys.executable,
        "-P",
        "-m",
        "mlflow",
        "server",
        *store,
        "--host",
        "127.0.0.1",
        "--port",
        str(port),
        "--workers",
        "1",
    ]
