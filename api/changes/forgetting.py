"""Erasing a customer from a workspace, for good."""

import io
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
import pyarrow as pa

from learnroute.api.changes.customer import Customer
from learnroute.api.changes.ingesting import understand
from learnroute.domain.errors import InputError
from learnroute.domain.wording import quoted
from learnroute.reading import limits
from learnroute.reading.files import read_file
from learnroute.reading.options import ReadOptions
from learnroute.reports.canonical import canonical_csv
from learnroute.storage.files import locked, write_atomically
from learnroute.storage.folders import Folders
from learnroute.storage.log import Entry
from learnroute.storage.snapshot import Snapshot
from learnroute.storage.traces import erase_traces

_ENCODINGS = ("utf-8", "cp1252", "utf-16-le", "utf-16-be")
_PAGES = (".html", ".geojson")


@dataclass
class Forgotten:
    rewritten: list[str] = field(default_factory=list)
    """Files of the workspace that now hold their other rows only."""
    deleted: list[str] = field(default_factory=list)
    out_of_reach: list[str] = field(default_factory=list)
    """Where the customer may still be."""


def forget(folders: Folders, stop: str, reading: ReadOptions) -> Forgotten:
    """The store goes last: as long as it knows the customer, a run that was cut short can be made again."""
    with locked(folders.lock("nightly")):
        customer = folders.store.read(lambda snapshot: _customer(snapshot, stop))
        files = {file: _tables(file, reading) for file in _files(folders.inbox, folders.home / "outbox")}
        for rows in (rows for tables in files.values() for rows in tables.values() if "stop" in rows):
            customer = customer.having(rows)
        is_listed = folders.store.read(lambda snapshot: bool(customer.changes(snapshot)))
        if not (is_listed or customer.dates or customer.words):
            raise InputError(f'There is no stop "{stop}" in the store, its past, the inbox or the outbox.')

        done = Forgotten()
        for file, tables in files.items():
            _erase_from(file, tables, customer, done, folders.home)
        for draft in _files(folders.home / "drafts"):
            if _mentions(draft, customer):
                draft.unlink()
                done.deleted.append(f"drafts/{draft.name}")
        shutil.rmtree(folders.cache.folder, ignore_errors=True)
        done.out_of_reach += erase_traces(folders, customer.scrub)
        folders.store.erase(customer.changes, customer.scrub, Entry("forget", "Erased a customer."))
        done.out_of_reach += _what_is_left(folders, customer)
        return done


def _customer(snapshot: Snapshot, stop: str) -> Customer:
    customer, stops = Customer.find(snapshot, stop), snapshot.table("stops")
    bases = {*stops.loc[stops["depot"].eq(True), "stop"], *snapshot.table("fleet")[["start", "end"]].stack().dropna()}
    if customer.ids & bases:
        raise InputError(f'Stop "{stop}" is a depot, or where a vehicle starts or ends. Give those another stop first.')
    return customer


def _files(*folders: Path) -> list[Path]:
    return sorted(file for folder in folders for file in folder.rglob("*") if file.is_file() and not file.is_symlink())


def _tables(file: Path, reading: ReadOptions) -> dict[str, pd.DataFrame]:
    with suppress(InputError):
        if file.suffix not in _PAGES and not file.name.startswith("."):
            return understand(read_file(file, reading))[0]
    return {}


def _erase_from(file: Path, tables: dict[str, pd.DataFrame], customer: Customer, done: Forgotten, home: Path) -> None:
    """Tables are written anew, other text loses its lines about the customer, and the rest is deleted."""
    name, target = customer.scrub(file.relative_to(home).as_posix()), file.with_name(customer.scrub(file.name))
    without = {kind: customer.rows_without(kind, rows) for kind, rows in tables.items()}
    is_page_of_a_visit = file.suffix in _PAGES and file.parent.name != "drivers" and _is_of(file, customer)
    if not (any(len(touched) for _, touched in without.values()) or is_page_of_a_visit or _mentions(file, customer)):
        if target != file:
            file.rename(target)
        return

    rest = {kind: canonical_csv(kind, rows, with_units=True) for kind, (rows, _) in without.items() if len(rows)}
    if rest and file.suffix.lower() == ".xlsx":
        replacements = {target: _workbook(rest)}
    elif rest:
        kinds = {kind: f".{kind}" * (len(rest) > 1) for kind in rest}
        stem = target.stem if file.suffix.lower() == ".csv" else target.name
        replacements = {target.with_name(f"{stem}{kinds[kind]}.csv"): text.encode() for kind, text in rest.items()}
    else:
        lines = b"" if tables or file.suffix in _PAGES else _other_lines(file, customer)
        replacements = {target: lines} if lines.strip() else {}
    for path, content in replacements.items():
        write_atomically(path, content)
    if file not in replacements:
        file.unlink()
    (done.rewritten if replacements else done.deleted).append(name)


def _is_of(page: Path, customer: Customer) -> bool:
    """A day's map shows where the customer is, even if it has no word for them."""
    return any(date.isoformat() in page.parts for date in customer.dates)


def _mentions(file: Path, customer: Customer) -> bool:
    return any(customer.is_in(text) for text in _texts(file))


def _texts(file: Path) -> Iterator[str]:
    """Each way in which a file may hold text."""
    contents = [file.read_bytes()]
    with suppress(zipfile.BadZipFile, RuntimeError), zipfile.ZipFile(file) as archive:
        if sum(item.file_size for item in archive.infolist()) <= limits.UNPACKED_BYTES:
            contents += map(archive.read, archive.namelist())
    if contents[0].startswith(b"PAR1"):
        with suppress(pa.ArrowException, OSError):
            yield pd.read_parquet(file).to_csv()
    for content in contents:
        yield from (content.decode(encoding, "ignore") for encoding in _ENCODINGS[: 4 if b"\0" in content else 2])


def _other_lines(file: Path, customer: Customer) -> bytes:
    if b"\0" in (content := file.read_bytes()):
        return b""
    lines = content.splitlines(keepends=True)
    return b"".join(line for line in lines if not any(customer.is_in(line.decode(e, "ignore")) for e in _ENCODINGS[:2]))


def _workbook(tables: dict[str, str]) -> bytes:
    output = io.BytesIO()
    options = {"options": {"strings_to_formulas": False, "strings_to_urls": False}}
    with pd.ExcelWriter(output, engine="xlsxwriter", engine_kwargs=options) as workbook:
        for kind, text in tables.items():
            cells = pd.read_csv(io.StringIO(text), dtype="str", keep_default_na=False)
            cells.to_excel(workbook, sheet_name=kind, index=False)
    return output.getvalue()


def _what_is_left(folders: Folders, customer: Customer) -> Iterator[str]:
    for kind in ("stops", "orders", "routes"):
        rows = folders.store.read(lambda snapshot, kind=kind: snapshot.table(kind))  # type: ignore[misc]
        texts = rows.filter(["stop", "name", "address", "phone"]).drop_duplicates()
        if len(alike := texts["stop"][texts.map(customer.is_in, na_action="ignore").eq(True).any(axis=1)]):
            yield f"Stop {quoted(alike.unique())} shares a name, address or phone number with them in the {kind}."
    ours = {"inbox", "outbox", "drafts", "store", "cache", "locks", "prefect", "tracking-queue"}
    ours |= {"last-night.json", "schedule.json"}
    others = [path for path in folders.home.iterdir() if path.name not in ours and not path.name.startswith("mlflow")]
    for file in [*_files(*filter(Path.is_dir, others)), *filter(Path.is_file, others)]:
        if file.stat().st_size <= limits.FILE_BYTES and _mentions(file, customer):
            yield f"{file} mentions them. It is not one of learnroute's files, and was left alone."
    if (folders.store_url or "").startswith("s3://"):
        yield f"If the bucket of {folders.store_url} keeps versions, the earlier ones still have them."
    yield "Backups, and files that were sent or saved outside the workspace, are yours to erase."
