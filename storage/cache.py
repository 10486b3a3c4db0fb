"""Results that can be recomputed, kept so that they need not be. Deleting the folder loses nothing."""

import hashlib
import time
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from learnroute.errors import ServiceError
from learnroute.storage.files import write_atomically

KEEP_DAYS = 60


def digest(*parts: str | bytes) -> str:
    """A short name for some content."""
    content = b"\0".join(part.encode() if isinstance(part, str) else part for part in parts)
    return hashlib.sha256(content).hexdigest()[:24]


@dataclass(frozen=True)
class FileCache:
    """A failure to read or write is a miss, never an error."""

    folder: Path

    def get(self, key: str) -> bytes | None:
        try:
            content = zlib.decompress((self.folder / key).read_bytes())
            (self.folder / key).touch()
        except (OSError, zlib.error):
            return None
        return content

    def put(self, key: str, content: bytes) -> None:
        # A Dask worker on another machine has no workspace, and must not get one.
        if self.folder.parent.is_dir():
            with suppress(ServiceError):
                write_atomically(self.folder / key, zlib.compress(content))

    def prune(self) -> None:
        for file in self.folder.glob("*"):
            with suppress(OSError):
                if file.stat().st_mtime < time.time() - KEEP_DAYS * 86_400:
                    file.unlink()
