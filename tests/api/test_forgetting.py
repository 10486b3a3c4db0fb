import datetime as dt
import io
import sqlite3
import zipfile
from contextlib import closing

import pandas as pd
import pytest

from learnroute.api import Workspace
from tests.cases import DAY, FLEET, days_before, mlflow_runs, orders_csv, routes_csv, settled

ID, NAME, PHONE = "K7731", 'Zoë & "Quillfeather"', "+32 470 99 88 77"
TELLING = (ID, "Quillfeather", "Wrenlaan", "Oldmarket", "99 88 77", "998877", "3.7719")
STOPS = pd.DataFrame(
    {
        "stop": ["hub", "a", ID, "c"],
        "name": ["Hub", "Alder", NAME, "Cedar"],
        "address": ["", "1 High St", "7 Oldmarket", "3 High St"],
        "phone": ["", "", PHONE, ""],
        "note": ["", f"Next door to {NAME}", "", ""],
        "lat": [51, 51.01, 51.02, 51.03],
        "lon": [3.7, 3.71, 3.7719, 3.69],
        "depot": [True, False, False, False],
    }
)


def all_that_is_in(file):
    content = file.read_bytes()
    texts = [file.name, content.decode("latin-1"), content.decode("utf-16-le", "ignore")]
    if zipfile.is_zipfile(file):
        with zipfile.ZipFile(file) as archive:
            texts += [archive.read(name).decode("latin-1") for name in archive.namelist()]
    if content.startswith(b"PAR1"):
        texts.append(pd.read_parquet(io.BytesIO(content)).to_csv())
    if content.startswith(b"SQLite format"):
        with closing(sqlite3.connect(file)) as database:
            texts += database.iterdump()
    return "\n".join(texts)


def traces(home):
    found = {file: all_that_is_in(file) for file in home.rglob("*") if file.is_file()}
    return {(str(file.relative_to(home)), word) for file, text in found.items() for word in TELLING if word in text}


@pytest.mark.usefixtures("services")
def test_no_byte_of_the_customer_is_left_and_the_rest_works(cli, write, home):
    tomorrow = DAY + dt.timedelta(1)
    for name, content in {
        "stops.parquet": STOPS.to_parquet(),
        "fleet.csv": FLEET,
        "routes.csv": routes_csv(days_before(8), [["a", ID], ["c"]]).encode("utf-16"),
        f"orders of {ID}.csv": orders_csv([DAY], ["a", ID, "c"], demand=6),
        "bad.csv": f"date,stop,demand\n{DAY},a,1\n{DAY},{ID},many\n",
    }.items():
        settled(write(f"home/inbox/{name}", content))
    cli("nightly", "--date", DAY, code=3)
    cli("approve", DAY)
    cli("backfill", "--from", days_before(1)[0], "--model", "markov")
    STOPS.assign(address=STOPS["address"].replace("7 Oldmarket", "9 Wrenlaan")).to_excel("moved.xlsx", index=False)
    cli("ingest", "moved.xlsx")
    write("home/inbox/moved.xlsx", (home.parent / "moved.xlsx").read_bytes())
    write("home/inbox/next.csv", orders_csv([tomorrow], ["a", ID, "c"]))
    assert {path.split("/")[0] for path, _ in traces(home)} >= {"store", "inbox", "outbox", "mlflow-artifacts"}
    n_runs = len(mlflow_runs(home)[1])

    assert "The Prefect server at" in cli("forget", ID.lower(), "--yes").err  # the tests' server is not the workspace's
    assert traces(home) == set()
    assert not list((home / "cache").glob("*-*"))
    assert (home / "inbox" / "rejected" / "bad.csv").read_text() == f"date,stop,demand\n{DAY},a,1\n"
    assert "cannot be undone" in cli("undo", code=2).err
    assert len(mlflow_runs(home)[1]) == n_runs

    for file in (home / "inbox").glob("*.*"):
        settled(file)
    night = cli("nightly", "--date", tomorrow, "--json").json
    assert (night["state"], sorted(route["stops"] for route in night["plan"]["routes"])) == (
        "Completed",
        [["a"], ["c"]],
    )
    assert traces(home) == set()


def test_a_number_is_erased_as_a_stop_and_not_as_an_amount(cli, write, home):
    write("home/inbox/archive/x/a.csv", orders_csv([DAY], ["12", "5"], demand=12))
    other = write("home/inbox/archive/x/b.csv", "Date;Customer;Qty\n2025-06-03;5;12\n")
    write("home/notes.txt", "Ring Quillfeather")
    cli("ingest", home / "inbox/archive/x/a.csv", write("s.csv", "stop,name\n12,Quillfeather\n5,Five\n"))
    left = Workspace(home).forget(12, yes=True).out_of_reach
    assert (home / "inbox/archive/x/a.csv").read_text() == cli("export", "orders").out == orders_csv([DAY], "5", 12)
    assert other.read_text().startswith("Date;")
    assert any("notes.txt mentions them" in line for line in left)
