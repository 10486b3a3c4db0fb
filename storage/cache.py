"""Results that can be recomputed, kept so that they need not be. Deleting the folder loses nothing."""

import time
import zlib
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import resources
from pathlib import Path

from learnroute.domain.digest import digest
from learnroute.domain.errors import ServiceError
from learnroute.storage.files import write_atomically

KEEP_DAYS = 60
_SOURCES = (".py", ".html", ".css")


@cache
def code_digest() -> str:
    """Changes with the code that results come from, whether or not the version number does."""
    outer = Path(__file__).parents[1]
    folders = (Path(str(resources.files("learnroute"))), outer / "storage", outer / "reports", outer / "api")
    files = (file for folder in folders for file in sorted(folder.rglob("*")) if file.suffix in _SOURCES)
    return digest(*(file.read_bytes() for file in files))[:8]


@dataclass(frozen=True)
class FileCache:
    """A failure to read or write is a miss, never an error. So is a damaged file, by zlib's checksum."""

    folder: Path

    def _file(self, key: str) -> Path:
        return self.folder / f"{key}-{code_digest()}"

    def get(self, key: str) -> bytes | None:
        try:
            stored = self._file(key).read_bytes()
            content = zlib.decompress(stored, bufsize=len(stored))
            self._file(key).touch()
        except (OSError, zlib.error):
            return None
        return content

    def put(self, key: str, content: bytes, *, compress: bool = True) -> None:
        # A Dask worker on another machine has no workspace, and must not get one.
        if self.folder.parent.is_dir():
            with suppress(ServiceError):
                write_atomically(self._file(key), zlib.compress(content, level=6 if compress else 0), durable=False)

    def prune(self) -> None:
        for file in filter(Path.is_file, self.folder.glob("*")):
            with suppress(OSError):
                if file.stat().st_mtime < time.time() - KEEP_DAYS * 86_400:
                    file.unlink()
