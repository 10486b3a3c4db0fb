"""The folder where a day's plan is left for the planner, and its approved routes for the drivers."""

import html
import re
from collections.abc import Mapping
from pathlib import Path

from learnroute.storage.files import remove_leftovers, write_atomically

FILES = ("plan.csv", "plan.xlsx", "plan.html")
DRIVERS = "drivers"
_EARLIER = "earlier"
_RECEIPT = ".issued"
_WARNING = "OUT-OF-DATE.txt"
_BANNER_STYLE = "margin:0 0 14px;padding:12px 14px;border:3px solid #b3261e;color:#b3261e;background:#fdeceb"
_BANNER = re.compile(r'(?<=<body>)(<p id="out-of-date".*?</p>)?', re.DOTALL)


def receipt(folder: Path) -> str | None:
    """What the files were made from, if they went out in full."""
    return (folder / _RECEIPT).read_text() if (folder / _RECEIPT).is_file() else None


def is_published(folder: Path, fingerprint: str) -> bool:
    """Whether this very plan went out in full. Its files are then left alone: the planner may be editing them."""
    return receipt(folder) == fingerprint and all((folder / name).is_file() for name in FILES)


def set_aside(folder: Path) -> None:
    """Copy the plan's files to `earlier/N`, unless they are there already or were never all written."""
    files = {file.name: file.read_bytes() for file in folder.glob("plan.*") if file.is_file()}
    numbers = [int(path.name) for path in (folder / _EARLIER).glob("*") if path.name.isdecimal()]
    last = folder / _EARLIER / str(max(numbers, default=0))
    saved = {file.name: file.read_bytes() for file in last.glob("plan.*")}
    if files and not files.items() <= saved.items():
        is_half_done = bool(numbers) and saved.items() <= files.items()
        target = last if is_half_done else last.with_name(str(max(numbers, default=0) + 1))
        for name, content in files.items():
            write_atomically(target / name, content)


def publish(folder: Path, files: Mapping[str, bytes]) -> None:
    (folder / _RECEIPT).unlink(missing_ok=True)
    remove_leftovers(folder)
    for name, content in files.items():
        write_atomically(folder / name, content)
    (folder / _WARNING).unlink(missing_ok=True)


def confirm(folder: Path, fingerprint: str) -> None:
    """The last step. Until it is taken, the next night does the day again."""
    write_atomically(folder / _RECEIPT, fingerprint.encode())


def warning(folder: Path) -> str | None:
    return (folder / _WARNING).read_text().strip() if (folder / _WARNING).is_file() else None


def is_out_of_date(folder: Path) -> bool:
    """Whether the day's latest word is: that of the drivers' pages if it was approved, or else of the plan."""
    return warning(folder / DRIVERS if receipt(folder / DRIVERS) else folder) is not None


def mark(folder: Path, cause: str | None) -> None:
    """Say atop each page, and in a file beside the spreadsheets, why the plan is out of date; or that it is not."""
    if cause == warning(folder):
        return
    banner = f'<p id="out-of-date" style="{_BANNER_STYLE}"><b>{html.escape(cause)}</b></p>' if cause else ""
    for page in folder.glob("*.html"):
        write_atomically(page, _BANNER.sub(lambda _: banner, page.read_text("utf-8"), count=1).encode())
    if cause:
        write_atomically(folder / _WARNING, f"{cause}\n".encode())
    else:
        (folder / _WARNING).unlink()
