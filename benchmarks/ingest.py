"""Ingesting a million route rows against plain pandas, and refusing what is too large under a 2 GB memory cap."""

import argparse
import resource
import tempfile
import zipfile
from pathlib import Path

import pandas as pd
import xlsxwriter

from benchmarks.measuring import LEARNROUTE, report, run, timed
from learnroute import Settings, synthetic
from learnroute.api.changes.ingesting import ingest
from learnroute.reading.files import read_sources
from learnroute.reading.options import ReadOptions
from learnroute.storage.store import Store


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)


def speed(folder: Path):
    tables = synthetic.generate(synthetic.Company(10_000, 1_000, 1_010, stops_a_route=20, drift_at=None))
    rows = tables["routes"].merge(tables["orders"]).drop(columns="driver").head(1_000_000)
    file = folder / "routes.csv"

    def ours():
        return timed(
            lambda: ingest(Store(tempfile.mkdtemp(dir=folder)), read_sources([file], ReadOptions()), Settings())
        )[1]

    def plain():
        return timed(lambda: pd.read_csv(file, parse_dates=["date"]).to_parquet(folder / "plain.parquet"))[1]

    rows.head(250_000).to_csv(file, index=False)
    quarter = min(ours() for _ in range(3))
    rows.to_csv(file, index=False)
    whole, pandas = min(ours() for _ in range(3)), min(plain() for _ in range(3))
    report(f"ingest / pandas, {len(rows):,} rows", whole / pandas, at_most=8, detail=f"{whole:.2f} s, {pandas:.2f} s")
    report("time for four times the rows", whole / quarter, at_most=4.5)
    memory = run(LEARNROUTE, "ingest", file, "--home", folder / "home", preexec_fn=capped).gigabytes
    report("GB to ingest them", memory, at_most=2)


def oversized(folder: Path):
    with (folder / "bytes.csv").open("wb") as file:
        file.truncate(3 * 10**9)
    with (folder / "rows.csv").open("w") as file:
        file.writelines(["date,stop\n", *["2025-01-06,a\n" * 100_000] * 140])
    (folder / "stops.csv").write_text("date,stop\n" + "".join(f"2025-01-06,{n}\n" for n in range(200_000)))
    with (
        zipfile.ZipFile(folder / "unpacked.xlsx", "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("sheet.xml", "w") as part,
    ):
        part.writelines([b" " * 10**7] * 100)
    with xlsxwriter.Workbook(folder / "corner.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.write("A1", "stop")
        sheet.write("XFD1048576", "x")
    for name in ("bytes.csv", "rows.csv", "stops.csv", "unpacked.xlsx", "corner.xlsx"):
        refusal = run(LEARNROUTE, "ingest", folder / name, "--home", folder / "home", expect=2, preexec_fn=capped)
        report(f"seconds to refuse {name}", refusal.seconds, at_most=10)


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    with tempfile.TemporaryDirectory() as name:
        oversized(Path(name))
        speed(Path(name))
