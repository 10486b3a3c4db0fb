"""Where MLflow keeps a workspace's runs."""

import os
import socket
import sys
from urllib.parse import urlsplit

from learnroute.storage.files import locked
from learnroute.storage.folders import Folders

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


def tracking_uri(folders: Folders) -> str:
    """The user's server or database, if it answers, or else the workspace's database, which is created if need be."""
    if uri := users_uri():
        parts = urlsplit(uri)
        proxied = any(name.lower() in ("http_proxy", "https_proxy") for name in os.environ)
        if parts.hostname and (port := _DEFAULT_PORTS.get(parts.scheme.split("+")[0])) and not proxied:
            socket.create_connection((parts.hostname, parts.port or port), timeout=3).close()
        return uri
    database = folders.mlflow_database
    uri = "sqlite:///" + database.as_posix().replace("%", "%25").replace("?", "%3F")
    # A database whose migrations were cut short, or ran twice at once, is broken for good.
    unfinished = database.with_name(f"{database.name}.unfinished")
    with locked(folders.lock("mlflow-database")):
        if unfinished.exists() or not database.exists():
            from mlflow import MlflowClient

            unfinished.touch()
            for leftover in (database, database.with_name(f"{database.name}-journal")):
                leftover.unlink(missing_ok=True)
            MlflowClient(uri).search_experiments()
            unfinished.unlink()
    return uri


def ui_process(folders: Folders, port: int) -> tuple[list[str], dict[str, str]]:
    """The UI server's command and environment. The URI, which may hold a password, stays off the command line."""
    configure()
    command = [sys.executable, "-P", "-m", "mlflow", "server", "--host=127.0.0.1", f"--port={port}", "--workers=1"]
    return command, os.environ | {
        "MLFLOW_BACKEND_STORE_URI": tracking_uri(folders),
        "MLFLOW_ARTIFACTS_DESTINATION": folders.mlflow_artifacts.as_uri(),
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",  # a handful of processes that we have no use for
    }
