"""Long work in a child process, which can be ended at any moment and leaves its parent free to answer."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, Generic, TypeAlias, TypeVar

from learnroute.domain.errors import InputError, ServiceError

T = TypeVar("T")

Tell: TypeAlias = Callable[[str, float | None], None]
"""Takes what is being done now, and the share of the work that is done, if that is known."""

# A fork server has the libraries loaded already, so a job starts in milliseconds. Windows has none.
_context: Any = multiprocessing.get_context("forkserver" if os.name == "posix" else "spawn")
_context.set_forkserver_preload(["learnroute.api.drafts.replanning", "learnroute.api.drafts.progress"])


def prepare() -> None:
    """Have the libraries loaded now, so that the first job need not wait for them."""
    if os.name == "posix":
        from multiprocessing import forkserver

        forkserver.ensure_running()


class CancelledError(Exception):
    """The job was ended on request."""


class Job(Generic[T]):
    """The work must only compute, and leave storing to its caller, as it may be cut short anywhere."""

    def __init__(self, work: Callable[[Tell], T]) -> None:
        self.doing, self.share = "Starting", None
        self._work, self._cancelled = work, threading.Event()

    def cancel(self) -> None:
        self._cancelled.set()

    def run(self) -> T:
        """Wait for the result, or raise the work's error. Another thread may watch `doing` and `cancel`."""
        ours, theirs = _context.Pipe(duplex=False)
        child = _context.Process(target=_serve, args=(self._work, theirs), daemon=True)
        child.start()
        theirs.close()
        try:
            while not self._cancelled.is_set():
                match ours.recv() if ours.poll(0.05) else None:
                    case ("doing", doing, share):
                        self.doing, self.share = doing, share
                    case ("failed", error):
                        raise error
                    case ("done", result):
                        return result  # type: ignore[no-any-return]
            raise CancelledError
        except EOFError:
            raise ServiceError("The work ended with no result, perhaps for lack of memory. Nothing changed.") from None
        finally:
            child.kill()
            child.join()
            ours.close()


def _serve(work: Callable[[Tell], object], parent: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        parent.send(("done", work(lambda doing, share: parent.send(("doing", doing, share)))))
    except (InputError, ServiceError) as error:
        parent.send(("failed", error))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
