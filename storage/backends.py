"""The two places a store can live: a folder, or an S3-compatible bucket."""

import os
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Protocol

from learnroute.domain.errors import InputError, ServiceError
from learnroute.storage.files import locked, write_atomically

_LOST_RACE = (409, 412)
"""S3's answers to a conditional write while another is under way, and after it. s3fs knows only one form of the 412."""


class Backend(Protocol):
    """Files by relative name. `read` raises FileNotFoundError for one that is absent."""

    def read(self, name: str) -> bytes: ...

    def write(self, name: str, content: bytes) -> None: ...

    def create(self, name: str, content: bytes) -> None:
        """Write a new file in one step, or raise FileExistsError."""

    def copy(self, source: str, target: str) -> None:
        """Give a file a second name, in one step."""

    def names(self, folder: str = "") -> list[str]: ...

    def delete(self, names: set[str]) -> None:
        """Delete files at once. One that is gone already is no error."""

    def discard(self, names: set[str]) -> None:
        """Delete files that the latest commit does not use, once no other writer can need them."""

    def writing(self) -> AbstractContextManager[None]: ...


def backend_for(location: str) -> Backend:
    if location.startswith("s3://"):
        return Bucket(location)
    if "://" in location:
        raise InputError(f"The store must be a folder or an s3:// address, not {location}.")
    return Folder(Path(location))


class Folder:
    """Writers take turns under a lock."""

    def __init__(self, root: Path) -> None:
        self.root = root

    def read(self, name: str) -> bytes:
        return (self.root / name).read_bytes()

    def write(self, name: str, content: bytes) -> None:
        write_atomically(self.root / name, content)

    def create(self, name: str, content: bytes) -> None:
        if (self.root / name).exists():
            raise FileExistsError(name)
        self.write(name, content)

    def copy(self, source: str, target: str) -> None:
        try:
            (self.root / target).parent.mkdir(parents=True, exist_ok=True)
            os.link(self.root / source, self.root / target)
        except OSError:  # the target exists, or the file system has no hard links
            self.write(target, self.read(source))

    def names(self, folder: str = "") -> list[str]:
        return [path.relative_to(self.root).as_posix() for path in (self.root / folder).rglob("*.*")]

    def delete(self, names: set[str]) -> None:
        for name in sorted(names):
            (self.root / name).unlink(missing_ok=True)

    def discard(self, names: set[str]) -> None:
        self.delete(names)

    def writing(self) -> AbstractContextManager[None]:
        return locked(self.root / ".lock")


class Bucket:
    """There is no lock. Of two writers that create the same commit, S3 refuses the second, which then starts over."""

    GRACE_SECONDS = 24 * 3600

    def __init__(self, url: str) -> None:
        import fsspec  # which a store in a folder need not wait for

        self.url = url
        try:
            self.fs, root = fsspec.url_to_fs(url, use_listings_cache=False)
        except ImportError:
            raise InputError("A store on S3 needs the s3 extra: pip install '.[s3]'") from None
        self.root = root.rstrip("/")

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        try:
            yield
        except (FileNotFoundError, FileExistsError):
            raise
        except Exception as error:  # botocore's errors share no base class with s3fs's
            raise ServiceError(f"Cannot use the store at {self.url}: {error}") from error

    def read(self, name: str) -> bytes:
        with self._reaching():
            return bytes(self.fs.cat_file(f"{self.root}/{name}"))

    def write(self, name: str, content: bytes) -> None:
        with self._reaching():
            try:
                self.fs.pipe_file(f"{self.root}/{name}", content)
            except FileNotFoundError:
                raise OSError("the bucket does not exist") from None

    def create(self, name: str, content: bytes) -> None:
        with self._reaching():
            try:
                self.fs.pipe_file(f"{self.root}/{name}", content, mode="create")
            except OSError as error:
                if _http_status(error) in _LOST_RACE:
                    raise FileExistsError(name) from error
                raise

    def copy(self, source: str, target: str) -> None:
        self.write(target, self.read(source))

    def names(self, folder: str = "") -> list[str]:
        with self._reaching():
            return [path.removeprefix(f"{self.root}/") for path in self.fs.find(f"{self.root}/{folder}".rstrip("/"))]

    def delete(self, names: set[str]) -> None:
        for name in sorted(names):
            with self._reaching(), suppress(FileNotFoundError):
                self.fs.rm_file(f"{self.root}/{name}")

    def discard(self, names: set[str]) -> None:
        # A young file may belong to a commit that another writer is about to make.
        with self._reaching():
            for path, details in sorted(self.fs.find(self.root, detail=True).items()):
                age = time.time() - details["LastModified"].timestamp()
                if path.removeprefix(f"{self.root}/") in names and age > self.GRACE_SECONDS:
                    self.fs.rm_file(path)

    def writing(self) -> AbstractContextManager[None]:
        return nullcontext()


def _http_status(error: OSError) -> int | None:
    """s3fs raises its errors from botocore's, which hold the server's answer."""
    response = getattr(error.__cause__, "response", None) or {}
    status: int | None = response.get("ResponseMetadata", {}).get("HTTPStatusCode")
    return status
