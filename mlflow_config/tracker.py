"""The queue of runs that are on their way to MLflow."""

import logging
import time
import uuid
from typing import TYPE_CHECKING

from learnroute.mlflow_config.location import configure
from learnroute.mlflow_config.records import Record
from learnroute.storage.files import locked, write_atomically
from learnroute.storage.folders import Folders

if TYPE_CHECKING:
    from learnroute.mlflow_config.sender import Sender

log = logging.getLogger(__name__)


class Tracker:
    def __init__(self, folders: Folders) -> None:
        self._folders = folders
        self._sender: Sender | None = None
        self._is_down = False

    def queue(self, record: Record) -> None:
        name = f"{time.time_ns():020}-{uuid.uuid4().hex[:8]}.json"
        write_atomically(self._folders.tracking_queue / name, record.model_dump_json().encode())

    def connect(self) -> "Sender":
        if self._sender is None:
            configure()
            from learnroute.mlflow_config.sender import Sender  # takes seconds, and a plan does not wait for it

            self._sender = Sender(self._folders)
        return self._sender

    def flush(self) -> bool:
        """Send all that waits, earlier runs' records too, in order. After one failure this tracker stops trying."""
        if not self._is_down:
            try:
                with locked(self._folders.lock("tracking")):
                    for file in self._folders.queued_records():
                        self.connect().send(Record.model_validate_json(file.read_bytes()))
                        file.unlink()
            except Exception as error:  # whatever is wrong with MLflow, the plans stand
                self._is_down = True
                cause = str(error).strip().partition("\n")[0][:200]
                log.warning("MLflow could not be reached (%s). The next run will send what is waiting.", cause)
        return not self._is_down
