"""Where MLflow keeps a workspace's runs."""

import os
import socket
import sys
import urllib.request
from urllib.parse import urlsplit

from learnroute.storage.folders import Folders
from learnroute.storage.servers import users_mlflow, without_password

LOCAL_UI = "http://127.0.0.1:5000"
"""Where `learnroute ui` serves by default."""
_DEFAULT_PORTS = {"http": 80, "https": 443, "postgresql": 5432, "mysql": 3306}
_DATABASES = ("sqlite", "postgresql", "mysql", "mssql")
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
    """The user's server or database. A folder is left aside: MLflow refuses it, so its queue would never empty."""
    return None if _names_a_refused_folder() else users_mlflow()


def advice() -> list[str]:
    """What the user should know about their setting."""
    if not _names_a_refused_folder():
        return []
    return [
        f"MLFLOW_TRACKING_URI is the folder {users_mlflow()}, and MLflow no longer keeps runs in folders, so they go "
        "to the workspace's mlflow.db. Unset it, or name a server or a database, as in sqlite:////srv/mlflow.db."
    ]


def _names_a_refused_folder() -> bool:
    uri, is_allowed = users_mlflow(), os.environ.get("MLFLOW_ALLOW_FILE_STORE", "").lower() in ("true", "1")
    if uri is None or uri.startswith("databricks") or is_allowed:
        return False
    return len(scheme := _scheme(uri)) <= 1 or scheme == "file"  # one letter is a drive


def _scheme(uri: str) -> str:
    return urlsplit(uri).scheme.split("+")[0]


def is_database(uri: str) -> bool:
    return _scheme(uri) in _DATABASES


def is_server(uri: str) -> bool:
    return _scheme(uri) in ("http", "https")


def knock(uri: str) -> None:
    """Fail at once if nothing listens there, which MLflow takes minutes to find out about a database."""
    parts, scheme = urlsplit(uri), _scheme(uri)
    if parts.hostname and scheme in _DEFAULT_PORTS:
        port, has_proxy = parts.port or _DEFAULT_PORTS[scheme], bool({scheme, "all"} & set(urllib.request.getproxies()))
        if not (is_server(uri) and has_proxy):
            socket.create_connection((parts.hostname, port), timeout=3).close()


def ui_address() -> str | None:
    """Where a browser finds the runs, unless that is `learnroute ui`."""
    uri = os.environ.get("LEARNROUTE_MLFLOW_URL") or users_uri()
    return without_password(uri).rstrip("/") if uri and is_server(uri) else None


def ui_process(folders: Folders, uri: str, port: int) -> tuple[list[str], dict[str, str]]:
    """The UI server's command and environment. The URI, which may hold a password, stays off the command line."""
    configure()
    command = [sys.executable, "-P", "-m", "mlflow", "server", "--host=127.0.0.1", f"--port={port}", "--workers=1"]
    return command, os.environ | {
        "MLFLOW_BACKEND_STORE_URI": uri,
        "MLFLOW_TRACKING_URI": uri,
        "MLFLOW_ARTIFACTS_DESTINATION": folders.mlflow_artifacts.as_uri(),
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",  # a handful of processes that we have no use for
    }
