"""Erasing a customer from what runs leave behind: MLflow's and Prefect's files, the tracking queue, and logs.

Only free text is changed, never an id, a key or a number, as a stop may be called "12". Runs and their metrics stay.
"""

import json
import sqlite3
from collections.abc import Callable, Iterable
from contextlib import closing
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from learnroute.storage.files import locked, write_atomically
from learnroute.storage.folders import Folders
from learnroute.storage.servers import users_mlflow, users_prefect, without_password

Scrub = Callable[[str], str]

_PATIENCE_SECONDS = 30
_FIXED_TAGS = ("run_type", "date", "weekday", "feasible", "best", "comparison", "rank")
_FIXED_KEYS = ("date", "since", "kind")


class _Column(NamedTuple):
    table: str
    name: str
    form: str = "scrub_text"
    """`scrub_text`; or for JSON, `scrub_messages` if only those are free text and `scrub_json` if all strings are."""
    rows: str = "true"


_NOTE = "key = 'mlflow.note.content'"
_MLFLOW = (
    _Column("tags", "value", rows=f"{_NOTE} OR (key NOT LIKE 'mlflow.%' AND key NOT IN {_FIXED_TAGS})"),
    _Column("experiment_tags", "value", rows=_NOTE),
)
_PREFECT = (
    _Column("log", "message"),
    _Column("flow_run_state", "message"),
    _Column("task_run_state", "message"),
    _Column("artifact", "description"),
    _Column("flow_run", "parameters", "scrub_messages"),
    _Column("events", "payload", "scrub_json", rows="event LIKE 'learnroute.%'"),
    _Column("events", "payload", "scrub_messages"),
    _Column("events", "resource", "scrub_messages"),
    _Column("events", "related", "scrub_messages"),
    _Column("event_resources", "resource", "scrub_messages"),
    # Automations keep copies of the events that they wait on.
    _Column("automation_bucket", "last_event", "scrub_messages"),
    _Column("automation_event_follower", "follower", "scrub_messages"),
    _Column("composite_trigger_child_firing", "child_firing", "scrub_messages"),
)


def erase_traces(folders: Folders, scrub: Scrub) -> list[str]:
    """Put all free text through `scrub`, and delete the artifacts that it would change.

    Servers may be running, but a night or replay that is under way can leave new traces.
    Returns a sentence on each place that is out of reach.
    """
    scrub = lru_cache(maxsize=4096)(scrub)
    with locked(folders.lock("tracking")), locked(folders.lock("mlflow-database")):
        _erase_from_queue(folders, scrub)
        # Release 1.0.0 put artifacts in a hidden folder on their way to MLflow, which a kill left behind.
        stranded = (file for name in ("plan.*", "*_matrix.csv") for file in folders.home.glob(f".????????/{name}"))
        _delete_telling([*folders.mlflow_artifacts.rglob("*"), *stranded], scrub)
        databases = dict.fromkeys(folders.home.glob("mlflow*.db"), _MLFLOW)
        missed = _erase_from_databases({**databases, folders.prefect_home / "prefect.db": _PREFECT}, scrub)
    _erase_from_log(folders.prefect_home / "server.log", scrub)
    _rewrite(folders.last_night, partial(_scrub_document, scrub=scrub, is_free=False))
    return missed + _elsewhere(folders)


def _erase_from_queue(folders: Folders, scrub: Scrub) -> None:
    def without_customer(text: str) -> str:
        try:
            record = json.loads(text)
            tags, artifacts = record.get("tags", {}).items(), record.get("artifacts", {}).items()
            kept = {
                "tags": {name: value if name in _FIXED_TAGS else scrub(value) for name, value in tags},
                "artifacts": {name: content for name, content in artifacts if scrub(content) == content},
            }
        except (ValueError, AttributeError, TypeError):  # not a record, and so nothing depends on its form
            return scrub(text)
        return text if record | kept == record else json.dumps(record | kept)

    _delete_telling(folders.tracking_queue.rglob(".*"), scrub)
    _delete_telling(folders.tracking_queue.glob(".*/*"), scrub)
    for file in sorted(folders.tracking_queue.rglob("[!.]*")):
        _rewrite(file, without_customer if file.suffix == ".json" else scrub)


def _delete_telling(files: Iterable[Path], scrub: Scrub) -> None:
    """A page or matrix cannot be mended by its words alone: it also shows where the customer is."""
    for file in sorted(filter(Path.is_file, files)):
        text = file.read_bytes().decode(errors="replace")
        if scrub(text) != text:
            file.unlink()


def _rewrite(file: Path, change: Scrub) -> None:
    if file.is_file():
        text = file.read_bytes().decode(errors="surrogateescape")
        write_atomically(file, change(text).encode(errors="surrogateescape"))


def _erase_from_log(log: Path, scrub: Scrub) -> None:
    """In place, as a server may have it open."""
    if log.is_file():
        text = log.read_bytes().decode(errors="replace")
        if scrub(text) != text:
            log.write_bytes(scrub(text).encode())


def _erase_from_databases(databases: dict[Path, tuple[_Column, ...]], scrub: Scrub) -> list[str]:
    missed = []
    for file, columns in databases.items():
        try:
            if file.is_file() and not _erase_from_database(file, columns, scrub):
                missed.append(f"{file}-wal holds old messages until the program that is reading it stops.")
        except sqlite3.Error as error:
            missed.append(f"{file} could not be cleaned ({error}). Stop the servers and delete it.")
    return missed


def _erase_from_database(file: Path, columns: Iterable[_Column], scrub: Scrub) -> bool:
    """False if a reader kept the write-ahead log from being emptied."""
    with closing(sqlite3.connect(file, timeout=_PATIENCE_SECONDS, isolation_level=None)) as database:
        database.create_function("scrub_text", 1, scrub)
        database.create_function("scrub_messages", 1, partial(_scrub_document, scrub=scrub, is_free=False))
        database.create_function("scrub_json", 1, partial(_scrub_document, scrub=scrub, is_free=True))
        for table, name, form, rows in columns:
            if database.execute("SELECT 1 FROM pragma_table_info(?) WHERE name = ?", (table, name)).fetchone():
                telling = f"CASE WHEN typeof({name}) = 'text' AND ({rows}) THEN {name} != {form}({name}) END"
                database.execute(f"UPDATE {table} SET {name} = {form}({name}) WHERE {telling}")
        database.execute("VACUUM")  # old text lives on in free pages
        is_blocked, *_ = database.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
    return not is_blocked


def _scrub_document(text: str, scrub: Scrub, is_free: bool) -> str:
    def scrubbed(value: Any, is_free: bool) -> Any:
        if isinstance(value, list):
            return [scrubbed(item, is_free) for item in value]
        if isinstance(value, dict):
            is_ours = str(value.get("event")).startswith("learnroute.")
            free = ("message", "paths", "waiting", *(["payload"] if is_ours else []))
            return {
                key: item if key in _FIXED_KEYS else scrubbed(item, is_free or key.endswith(free))
                for key, item in value.items()
            }
        return scrub(value) if is_free and isinstance(value, str) else value

    try:
        document = json.loads(text)
    except ValueError:
        return scrub(text)
    return text if (clean := scrubbed(document, is_free)) == document else json.dumps(clean)


def _elsewhere(folders: Folders) -> list[str]:
    places = []
    if prefect := users_prefect():
        places.append(
            f"The Prefect server at {without_password(prefect.url)} may name the customer in its logs and events. "
            "Delete the flow runs there."
        )
    if mlflow := users_mlflow():
        places.append(
            f"MLflow at {without_password(mlflow)} may name the customer in its runs' tags and artifacts. "
            "Delete those runs there, and then run mlflow gc."
        )
    if folders.schedule.exists():
        places.append("What serve has printed may name the customer. Clear the log of the service that runs it.")
    return places
