"""Writing a file so that it is either whole or absent, whenever the process dies."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from learnroute.domain.errors import ServiceError

_TEMPORARY = ".tmp"


def write_atomically(path: Path, content: bytes, *, durable: bool = True) -> None:
    """Replace a file in one step. A file that already has this content is left untouched.

    One that is not `durable` is quicker to write, but a power cut may damage it.
    """
    temporary = path.with_name(f".{uuid.uuid4().hex}{_TEMPORARY}")
    try:
        if path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content:
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        with temporary.open("wb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        temporary.replace(path)
        if durable:
            _sync_folder(path.parent)
    except OSError as error:
        raise ServiceError(
            f"Cannot write {path}: {error.strerror or error}. What was stored before is intact."
        ) from error
    finally:
        if temporary.exists():
            temporary.unlink()


def remove_leftovers(folder: Path) -> None:
    """Delete the halves of writes that were cut short. Only for a folder that nobody else is writing to."""
    for leftover in folder.glob(f".*{_TEMPORARY}"):
        leftover.unlink()


def _sync_folder(folder: Path) -> None:
    """Make a rename survive a power cut. Windows cannot open folders, and journals renames itself."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Wait for a lock, which the operating system releases if its holder dies."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(path):
        yield
