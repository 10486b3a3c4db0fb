"""Results that can be recomputed, kept so that they need not be. Deleting the folder loses nothing."""

import hashlib
import time
import zlib
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import learnroute
from learnroute.errors import ServiceError
from learnroute.storage.files import write_atomically

KEEP_DAYS = 60


def digest(*parts: str | bytes) -> str:
    """A short name for some content."""
    content = b"\0".join(part.encode() if isinstance(part, str) else part for part in parts)
    return hashlib.sha256(content).hexdigest()[:24]


@cache
def code_digest() -> str:
    """Changes with the code that results come from, whether or not the version number does."""
    storage = Path(__file__).parent
    folders = (Path(learnroute.__file__).parent, storage, storage.with_name("reports"))
    files = (
        file for folder in folders for file in sorted(folder.rglob("*")) if file.suffix in (".py", ".html", ".css")
    )
    return digest(*(file.read_bytes() for file in files))[:8]


@dataclass(frozen=True)
class FileCache:
    """A failure to read or write is a miss, never an error."""

    folder: Path

    def _file(self, key: str) -> Path:
        return self.folder / f"{key}-{code_digest()}"

    def get(self, key: str) -> bytes | None:
        try:
            content = zlib.decompress(self._file(key).read_bytes())
            self._file(key).touch()
        except (OSError, zlib.error):
            return None
        return content

    def put(self, key: str, content: bytes) -> None:
        # A Dask worker on another machine has no workspace, and must not get one.
        if self.folder.parent.is_dir():
            with suppress(ServiceError):
                write_atomically(self._file(key), zlib.compress(content))

    def prune(self) -> None:
        for file in self.folder.glob("*"):
            with suppress(OSError):
                if file.stat().st_mtime < time.time() - KEEP_DAYS * 86_400:
                    file.unlink()
