import json
import resource
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

from learnroute.storage.store import Store
from tests.cases import DAY, FLEET, LEARNROUTE, STOPS, contents, days_before, orders_csv, routes_csv


@pytest.fixture
def small(cli, write):
    cli("ingest", write("stops.csv", STOPS), write("fleet.csv", FLEET), write("routes.csv", routes_csv(days_before(8))))


def test_history_is_plain_parquet_partitioned_by_weekday(small, home):
    mondays = pd.read_parquet(home / "store" / "routes" / "weekday=0")
    assert list(mondays["stop"]) == list("abcd")
    assert len(pd.read_parquet(home / "store" / "routes")) == 32


def test_a_date_is_replaced_and_the_others_stay(small, cli, write):
    day = days_before(8)[0]
    assert f"Replaced 1 date: {day}" in cli("ingest", write("fix.csv", routes_csv([day], ["ba"]))).out
    lines = cli("export", "routes").out.splitlines()
    assert lines[1:4] == [f"{day},1,1,b", f"{day},1,2,a", f"{days_before(7)[0]},1,1,a"]
    assert len(lines) == 1 + 2 + 28


def test_ingesting_the_same_files_again_writes_nothing(small, cli, home):
    before = contents(home)
    cli("ingest", "stops.csv", "fleet.csv", "routes.csv")
    assert contents(home) == before


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (orders_csv([DAY], "az"), 'bad.csv, row 3: stop "z" is unknown'),
        (orders_csv([DAY], "a", demand=18), 'bad.csv, row 2: Stop "a" needs 18, but the largest vehicle holds 10'),
        (orders_csv([DAY], ["hub"]), 'bad.csv, row 2: "hub" is the depot'),
        (routes_csv(["2024-01-01"], ["ba"]), "is also in"),
        ("stop,lat,lon\ne,50,4\n", "one kind of coordinates"),
        ("stop,depot\na,true\n", "is a customer in the stored routes"),
        ("date,vehicle,sequence\n2024-01-01,1,1\n", 'no "stop" column'),
    ],
)
def test_one_bad_file_stores_nothing(small, cli, write, home, content, message):
    before = contents(home)
    assert (
        message in cli("ingest", write("good.csv", routes_csv(["2024-01-01"])), write("bad.csv", content), code=2).err
    )
    assert contents(home) == before


def test_export_gives_back_what_rebuilds_the_store(small, cli, write):
    cli(
        "ingest",
        write("a.csv", orders_csv([DAY], demand=0.1)),
        write("b.csv", "date,stop,window_end\n2025-06-03,a,9:00\n"),
    )
    cli("ingest", write("c.csv", "weekday,vehicle\nSunday,=Van\n"), write("d.csv", "from,to,km\na,b,1e-05\n"))
    kinds = ("stops", "routes", "orders", "fleet", "distances")
    exports = [cli("export", kind).out for kind in kinds]
    for kind, export in zip(kinds, exports, strict=True):
        write(f"exported/{kind}.csv", export)
    cli("ingest", "exported", "--home", "copy")
    assert [cli("export", kind, "--home", "copy").out for kind in kinds] == exports
    assert exports[3] == "weekday,vehicle,vehicles,capacity\n,,2,10\nSunday,'=Van,,none\n"


def test_a_later_file_takes_the_stored_spelling(cli, write):
    cli("ingest", write("a.csv", routes_csv(["2024-01-01"], [["De Bakker"]])))
    assert "case or spaces" in cli("ingest", write("b.csv", orders_csv([DAY], ["DEBAKKER"]))).err
    assert "De Bakker" in cli("export", "orders").out


def test_a_stop_at_0_0_is_named(cli, write):
    stops = "stop,lat,lon,depot\nhub,50,4,true\na,50.1,4,\nlost,0,0,\n"
    assert 'Stop "lost" is far from all the others' in cli("ingest", write("stops.csv", stops)).err


def test_a_write_that_fails_leaves_the_store_whole(small, cli, write, home):
    before = cli("export", "routes").out
    file = write("more.csv", routes_csv(days_before(400)))
    result = subprocess.run(
        [LEARNROUTE, "ingest", file],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5_000, 5_000)),
    )
    assert result.returncode == 1
    assert "Cannot write" in result.stderr
    assert "Traceback" not in result.stderr
    assert cli("export", "routes").out == before
    cli("ingest", file)
    assert len(pd.read_parquet(home / "store" / "routes")) == 1600


def test_writers_and_readers_at_once_lose_nothing(home):
    store = Store(str(home))

    def add(day):
        store.update(lambda snapshot: {"orders": pd.DataFrame({"date": [pd.Timestamp(day)] * 2, "stop": ["a", "b"]})})
        return len(store.read(lambda snapshot: snapshot.table("orders")))

    with ThreadPoolExecutor(4) as pool:
        assert all(rows % 2 == 0 for rows in pool.map(add, days_before(24, step=7)))
    assert store.read(lambda snapshot: snapshot.dates("orders")) == days_before(24, step=7)


def test_damage_and_newer_formats_are_refused_not_overwritten(small, cli, home):
    (commit,) = (home / "store" / "_commits").iterdir()
    original = commit.read_text()
    commit.write_text(json.dumps(json.loads(original) | {"format": 99}))
    assert "format 99" in cli("ingest", "routes.csv", code=2).err
    commit.unlink()
    assert "no _commits" in cli("ingest", "routes.csv", code=1).err
    commit.write_text(original)
    next((home / "store" / "routes").rglob("*.parquet")).write_bytes(b"PAR1")
    assert "damaged" in cli("export", "routes", code=1).err


def test_a_store_of_format_1_opens_whole(cli, home):
    """tests/stores/format-1 holds synthetic data as release 1.0.0 wrote it, and must never be regenerated."""
    kept = Path(__file__).parent / "stores" / "format-1"
    shutil.copytree(kept / "store", home / "store")
    for kind in ("stops", "routes", "orders", "fleet", "distances", "proposals"):
        assert cli("export", kind).out == (kept / f"{kind}.csv").read_text()


def test_a_store_stays_in_format_1_until_a_command_writes_and_says_so(cli, home):
    kept = Path(__file__).parent / "stores" / "format-1"
    shutil.copytree(kept / "store", home / "store")
    assert cli("status", "--json").json["format"] == 1
    assert "Upgraded the store from format 1 to 2" in cli("ingest", kept / "stops.csv").err
    assert cli("status", "--json").json["format"] == 2
