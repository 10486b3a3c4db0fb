"""The folder where a day's plan is left for the planner."""

from collections.abc import Mapping
from pathlib import Path

from learnroute.storage.files import remove_leftovers, write_atomically

FILES = ("plan.csv", "plan.xlsx", "plan.html")
_RECEIPT = ".issued"


def is_published(folder: Path, fingerprint: str) -> bool:
    """Whether this very plan went out in full. Its files are then left alone: the planner may be editing them."""
    receipt = folder / _RECEIPT
    return receipt.is_file() and receipt.read_text() == fingerprint and all((folder / name).is_file() for name in FILES)


def publish(folder: Path, files: Mapping[str, bytes]) -> None:
    (folder / _RECEIPT).unlink(missing_ok=True)
    remove_leftovers(folder)
    for name, content in files.items():
        write_atomically(folder / name, content)


def confirm(folder: Path, fingerprint: str) -> None:
    """The last step of a night. Until it is taken, the next run does the day again."""
    write_atomically(folder / _RECEIPT, fingerprint.encode())
