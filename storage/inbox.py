"""The folder where files arrive. Each ends up archived, or set aside with its reason, or is left to finish."""

import datetime as dt
import itertools
import sys
import time
from pathlib import Path

from learnroute.reading.files import visible_files
from learnroute.storage.files import remove_leftovers, write_atomically

QUIET_SECONDS = 3.0
_ADD = "add"
_UNFINISHED = (".part", ".partial", ".filepart", ".tmp", ".crdownload", ".download")


class Inbox:
    """A file that has changed since it was found finished is never moved: it is read again by the next run."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._finished: dict[Path, tuple[float, int]] = {}

    def files(self) -> list[Path]:
        return [
            file for folder in (self._folder, self._folder / _ADD) if folder.is_dir() for file in visible_files(folder)
        ]

    def adds(self, file: Path) -> bool:
        """Whether the file adds to what is stored, rather than replacing it."""
        return file.parent != self._folder

    def name(self, file: Path) -> str:
        return file.relative_to(self._folder).as_posix()

    def finished(self) -> list[Path]:
        """The files that nobody is writing to any more, oldest first."""
        self._folder.mkdir(parents=True, exist_ok=True)
        remove_leftovers(self._folder / "rejected")
        states = {file: state for file in self.files() if (state := _state(file))}
        newest = max((modified for modified, _ in states.values()), default=0)
        time.sleep(min(max(newest + QUIET_SECONDS - time.time(), 0), QUIET_SECONDS))
        self._finished = {
            file: state
            for file, state in states.items()
            if _state(file) == state and file.suffix.lower() not in _UNFINISHED and not _is_open(file)
        }
        return sorted(self._finished, key=self._finished.__getitem__)

    def archive(self, file: Path, night: dt.date) -> bool:
        if is_unchanged := _state(file) == self._finished[file]:
            file.rename(_free_name(self._folder / "archive" / night.isoformat() / self.name(file)))
        return is_unchanged

    def reject(self, file: Path, reason: str) -> bool:
        if is_unchanged := _state(file) == self._finished[file]:
            target = _free_name(self._folder / "rejected" / self.name(file))
            write_atomically(
                target.with_name(f"{target.name[:200]}.reason.txt"), f"{reason}\n".encode(errors="replace")
            )
            file.rename(target)
        return is_unchanged


def _state(file: Path) -> tuple[float, int] | None:
    try:
        details = file.stat()
    except FileNotFoundError:
        return None
    return details.st_mtime, details.st_size


def _is_open(file: Path) -> bool:
    """Whether a spreadsheet has the file open or, where the system tells, any program has it open for writing."""
    if any(file.with_name(name).exists() for name in (f"~${file.name[:200]}", f".~lock.{file.name[:200]}#")):
        return True
    if sys.platform == "linux":
        import fcntl
        import signal

        try:
            with file.open("rb") as handle:
                # A writer that turns up during the lease is announced by a signal. This one is harmless.
                fcntl.fcntl(handle, fcntl.F_SETSIG, signal.SIGURG)
                fcntl.fcntl(handle, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        except OSError as error:  # other errors mean that the file system, or our rights, allow no lease
            return isinstance(error, BlockingIOError)
    return False


def _free_name(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    others = (path.with_name(f"{path.stem[:200]} ({n}){path.suffix}") for n in itertools.count(2))
    return next(name for name in itertools.chain([path], others) if not name.exists())
