"""The queue of runs that are on their way to MLflow."""

import logging
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import ValidationError

from learnroute.domain.errors import ServiceError
from learnroute.mlflow_config import location
from learnroute.mlflow_config.records import Record
from learnroute.mlflow_config.views import View
from learnroute.storage.files import locked, write_atomically
from learnroute.storage.folders import Folders
from learnroute.storage.servers import without_password

if TYPE_CHECKING:
    from learnroute.mlflow_config.sender import Sender

log = logging.getLogger(__name__)

_ATTEMPTS = 3
"""How many runs try a record that fails without a clear refusal, although MLflow is up."""


class Tracker:
    def __init__(self, folders: Folders) -> None:
        self._folders = folders
        self._sender: Sender | None = None
        self._is_down = False
        self._advice = location.advice()

    def queue(self, record: Record) -> None:
        name = f"{time.time_ns():020}-{uuid.uuid4().hex[:8]}.json"
        write_atomically(self._folders.tracking_queue / name, record.model_dump_json().encode())

    def connect(self) -> "Sender":
        if self._sender is None:
            location.configure()
            from learnroute.mlflow_config.sender import Sender  # takes seconds, and a plan does not wait for it

            self._sender = Sender(self._folders)
        return self._sender

    def flush(self) -> bool:
        """Send all that waits, earlier runs' records too, in order. Once MLflow is down this tracker stops trying."""
        while self._advice:
            log.warning("%s", self._advice.pop())
        if not self._is_down:
            try:
                with locked(self._folders.lock("tracking")):
                    for file in self._folders.queued_records():
                        self._send(file)
                    self._folders.tracking_trouble.unlink(missing_ok=True)
            except Exception as error:  # whatever is wrong with MLflow, the plans stand
                self._is_down = True
                trouble = explain(error)
                log.warning("%s The next run will send what is waiting.", trouble)
                with suppress(ServiceError):
                    write_atomically(self._folders.tracking_trouble, trouble.encode(errors="replace"))
        return not self._is_down

    def show(self, view: View) -> None:
        """Send all that waits, and log a link that opens on the runs."""
        if self.flush():
            with suppress(Exception):  # a server may let us log runs, but not tag their experiment
                path = self.connect().save(view)
                log.info("These runs in MLflow: %s%s", location.ui_address() or location.LOCAL_UI, path)

    def _send(self, file: Path) -> None:
        sender, failures = self.connect(), file.with_suffix(".failures")
        try:
            sender.send(Record.model_validate_json(file.read_bytes()))
        except ValidationError:
            self._set_aside(file, "the file is damaged")
        except Exception as error:
            sender.ping()  # a database that is damaged or read-only refuses every record
            if not sender.refuses(error):
                attempts = len(failures.read_bytes()) + 1 if failures.exists() else 1
                if attempts < _ATTEMPTS:
                    write_atomically(failures, b"." * attempts)
                    raise
            self._set_aside(file, _cause(error))
        else:
            file.unlink()
        failures.unlink(missing_ok=True)

    def _set_aside(self, file: Path, cause: str) -> None:
        target = self._folders.refused_records / file.name
        write_atomically(target.with_suffix(".reason.txt"), f"{cause}\n".encode(errors="replace"))
        file.replace(target)
        log.warning("MLflow refused a record (%s). It is set aside as %s, and the others go on.", cause, target)


def explain(error: Exception) -> str:
    return str(error) if isinstance(error, ServiceError) else f"MLflow could not be reached ({_cause(error)})."


def _cause(error: Exception) -> str:
    return without_password(str(error).strip().partition("\n")[0])[:200]
