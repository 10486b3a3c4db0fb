"""Adding, removing, renaming and undoing."""

import copy
import random
import shutil
from pathlib import Path

import pandas as pd
import pytest

from learnroute import InputError
from learnroute.api import Workspace
from learnroute.storage import log
from tests.cases import DAY, FLEET, STOPS, contents, days_before, killed_at_each_write, orders_csv, routes_csv

DATES = [str(day) for day in (*days_before(2, step=7), *days_before(1))]
FORMAT_1 = Path(__file__).parents[1] / "storage" / "stores" / "format-1"


class Model:
    """The store as plain dicts: each order's demand by its reference, and each vehicle's stops."""

    def __init__(self):
        self.orders, self.routes, self.past = {}, {}, []

    def apply(self, change, *arguments):
        before = copy.deepcopy((self.orders, self.routes))
        change(*arguments)
        self.routes = {key: stops for key, stops in self.routes.items() if stops}
        if (self.orders, self.routes) != before:
            self.past.append(before)

    def put(self, kind, date, rows, add):
        table = {key: value for key, value in getattr(self, kind).items() if add or key[0] != date}
        setattr(self, kind, table | rows)

    def remove(self, kind, date, stop):
        if kind == "orders":
            self.orders = {key: demand for key, demand in self.orders.items() if key[:2] != (date, stop)}
        else:
            self.routes = {k: [s for s in stops if (k[0], s) != (date, stop)] for k, stops in self.routes.items()}

    def rename(self, old, new):
        self.orders = {(date, new if s == old else s, ref): n for (date, s, ref), n in self.orders.items()}
        for key, stops in self.routes.items():
            stops = [new if stop == old else stop for stop in stops]
            dates_renamed = any(old in others for other, others in self.routes.items() if other[0] == key[0])
            self.routes[key] = [
                s for n, s in enumerate(stops) if not (dates_renamed or s == new) or stops[n - 1 : n] != [s]
            ]

    def visits(self):
        demands = {}
        for (date, stop, _), demand in self.orders.items():
            demands[date, stop] = demands.get((date, stop), 0) + demand
        driven = [(*key, n, stop) for key, stops in self.routes.items() for n, stop in enumerate(stops, start=1)]
        return sorted((*key, demand) for key, demand in demands.items()), sorted(driven)


def visits(table_of):
    def rows(kind, *columns):
        table = table_of(kind)
        return sorted(table.astype({"date": "str"})[["date", *columns]].itertuples(index=False)) if len(table) else []

    return rows("orders", "stop", "demand"), rows("routes", "vehicle", "sequence", "stop")


@pytest.mark.parametrize("seed", range(4))
def test_random_changes_agree_with_a_model_of_dicts(home, seed):
    rng, model, workspace, added = random.Random(seed), Model(), Workspace(home), None
    workspace.ingest(pd.DataFrame({"stop": ["hub"], "depot": [True]}))

    def with_pandas(kind):
        return pd.read_parquet(home / "store" / kind) if list(home.glob(f"store/{kind}/*/*")) else []

    for step in range(30):
        date, kind, stops = rng.choice(DATES), rng.choice(["orders", "routes"]), rng.sample("abcde", rng.randint(1, 3))
        action = rng.choice(["ingest", "add", "add", "again", "remove", "rename", "undo", "undo"])
        if action in ("ingest", "add"):
            if kind == "orders":
                rows = {(date, stop, f"{step}{stop}"): rng.randint(1, 9) for stop in stops}
                frame = pd.DataFrame(
                    [(*key, n) for key, n in rows.items()], columns=["date", "stop", "reference", "demand"]
                )
            else:
                rows = {(date, vehicle := rng.choice("XY")): stops}
                frame = pd.DataFrame({"date": date, "vehicle": vehicle, "stop": stops})
            workspace.ingest(frame, kind=kind, add=action == "add")
            model.apply(model.put, kind, date, rows, action == "add")
            added = frame, kind
        elif action == "again" and added:
            assert not workspace.ingest(added[0], kind=added[1], add=True).changed
        elif action == "undo" and model.past:
            workspace.undo()
            (model.orders, model.routes), added = model.past.pop(), None
        elif action in ("remove", "rename"):
            before, added = len(model.past), None
            other = rng.choice([stop for stop in "abcdef" if stop != stops[0]])
            model.apply(
                *((model.remove, kind, date, stops[0]) if action == "remove" else (model.rename, stops[0], other))
            )
            try:
                workspace.remove(kind, date=date, stop=stops[0]) if action == "remove" else workspace.rename(
                    "stop", stops[0], other
                )
            except InputError:
                assert len(model.past) == before
        assert visits(workspace.table) == visits(with_pandas) == model.visits()


@pytest.fixture
def small(cli, write):
    tables = {"stops": STOPS, "fleet": FLEET, "routes": routes_csv(days_before(2, 7)), "orders": orders_csv([DAY])}
    cli("ingest", *(write(f"{kind}.csv", content) for kind, content in tables.items()))


def exports(home):
    return [Workspace(home).export(kind) for kind in ("stops", "routes", "orders", "fleet", "distances", "proposals")]


@pytest.mark.parametrize("command", ["migrate", "rename stop a b", "undo"])
def test_a_kill_at_any_write_leaves_the_state_before_or_after(cli, write, home, command, request):
    if command == "migrate":
        shutil.copytree(FORMAT_1 / "store", home / "store")
        command = f"ingest {write('van.csv', FLEET)}"
    else:
        request.getfixturevalue("small")
        cli("remove", "routes", "--stop", "c")
    copies = killed_at_each_write(home, *command.split())
    before, after = exports(home), exports(copies[-1])
    states = [exports(copy) for copy in copies]
    assert 1 < (first_after := states.index(after)) < len(states) - 1
    assert states == [before] * first_after + [after] * (len(states) - first_after)
    for copy_ in copies[::3]:  # the next write tidies up
        cli("ingest", write("more.csv", "from,to,km\nx,y,1\n"), "--home", copy_)
        assert len(pd.read_parquet(copy_ / "store" / "routes")) == len(Workspace(copy_).table("routes"))


def test_a_store_of_format_1_is_upgraded_whole_by_its_first_change(cli, home):
    shutil.copytree(FORMAT_1 / "store", home / "store")
    before = exports(home)
    cli("remove", "distances")
    cli("undo")
    assert exports(home) == before
    assert "zone" in pd.read_parquet(home / "store" / "routes")
    assert [entry["action"] for entry in Workspace(home).log()] == ["undo", "remove", "upgrade"]
    assert "nothing to undo" in cli("undo", code=2).err


def test_only_the_files_of_the_last_changes_are_kept(small, cli, write, home, monkeypatch):
    monkeypatch.setattr(log, "UNDOABLE", 2)
    for capacity in range(11, 16):
        cli("ingest", write("fleet.csv", f"vehicles,capacity\n2,{capacity}\n"))
    assert len(contents(home / "store" / "_files" / "fleet")) == 3
    cli("undo")
    cli("undo")
    assert "Only the last 2 changes" in cli("undo", code=2).err
    assert cli("export", "fleet").out == "vehicles,capacity\n2,13\n"


def test_a_further_order_joins_the_visit_once_and_a_reference_corrects_its_own(small, cli, write):
    def add(demand, reference):
        file = write("late.csv", f"date,stop,demand,reference\n{DAY},a,{demand},{reference}\n")
        return cli("ingest", "--add", file), cli("export", "orders").out.splitlines()[1]

    said, row = add(3, "R1")
    assert ("one visit now brings both" in said.err, row) == (True, f"{DAY},a,5,R1")
    said, row = add(3, "R1")
    assert ("Nothing changed" in said.out, row) == (True, f"{DAY},a,5,R1")
    assert add(1, "R2")[1] == f"{DAY},a,6,R1; R2"
    assert add(4, "R1")[1] == f"{DAY},a,7,R2; R1"


def test_a_van_is_added_to_or_taken_off_one_date_alone(small, cli, write):
    def vehicles(date):
        return [route["vehicle"] for route in cli("plan", date, "--json").json["routes"]]

    for _ in range(2):
        cli("ingest", "--add", write("hired.csv", f"date,vehicle,capacity\n{DAY},Hired,10\n"))
    assert vehicles(DAY) == ["1", "2", "Hired"]
    cli("remove", "fleet", "--date", DAY, "--vehicle", "1")
    cli("remove", "fleet", "--date", DAY, "--vehicle", "hired")
    assert (vehicles(DAY), vehicles(days_before(1, 7)[0])) == (["2"], ["1", "2"])
    assert "with no vehicle" in cli("remove", "fleet", "--date", DAY, "--vehicle", "2", code=2).err


def test_habits_survive_a_new_number_and_a_new_van(small, cli, write):
    cli("ingest", write("stop.csv", "stop,x,y\n900,3,4\n"), write("o.csv", orders_csv([DAY], ["a", "900", "c", "d"])))
    assert "Merged" in cli("rename", "stop", "b", "900").out
    cli("rename", "vehicle", "1", "Red")
    cli("rename", "vehicle", "2", "Blue")
    routes = cli("plan", DAY, "--json").json["routes"]
    assert {route["vehicle"]: route["stops"] for route in routes} == {"Red": ["a", "900"], "Blue": ["c", "d"]}
    assert {leg["reason"] for leg in routes[1]["legs"]} == {"driven on 2 of the last 2 Mondays"}


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("remove stops --stop a", 'Stop "a" is in the orders'),
        ("remove stops --vehicle 1", "has no vehicle"),
        ("remove distances --date 2025-06-02", "has no date"),
        ("remove orders --stop z", 'no orders rows of stop "z"'),
        ("rename stop z y", 'no stop "z"'),
        ("rename stop a hub", "a depot and the other a customer"),
        ("approve 2025-06-02", "No plan was issued"),
        ("approve 2025-06-02 routes.csv", "2025-06-02 alone"),
        ("plan 2025-06-02 --keep routes.csv", "2025-06-02 alone"),
        ("forget a", "--yes"),
        ("forget hub --yes", "is a depot"),
        ("forget z --yes", 'no stop "z"'),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(small, cli, home, command, message):
    before = contents(home / "store")
    assert message in cli(*command.split(), code=2).err
    assert contents(home / "store") == before
