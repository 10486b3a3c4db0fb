import html
import io
import json
import subprocess
import sys

import pandas as pd
import pytest

from learnroute import InputError, Settings
from learnroute.api import Workspace
from tests.cases import DAY, FLEET, STOPS, days_before, orders_csv, routes_csv


def frame(text):
    return pd.read_csv(io.StringIO(text))


@pytest.fixture
def workspace(home):
    workspace = Workspace(home)
    workspace.ingest(*map(frame, (STOPS, FLEET, routes_csv(days_before(8)), orders_csv([DAY]))))
    return workspace


def test_a_plan_as_a_frame_a_dict_a_file_and_a_page(workspace, tmp_path):
    day = workspace.plan(pd.Timestamp(DAY), out=tmp_path / "plan.json")
    rows = day.to_frame()
    assert rows.iloc[:, :3].to_numpy().tolist() == [["1", 1, "a"], ["1", 2, "b"], ["2", 1, "c"], ["2", 2, "d"]]
    assert day.to_dict() == json.loads((tmp_path / "plan.json").read_text())
    assert repr(day) == "<PlannedDay Monday 2025-06-02: 2 routes, 4 stops, 24.0 km>"
    assert "Map of the proposed routes" in html.unescape(day._repr_html_())

    assert workspace.score(rows, rows.assign(sequence=[2, 1, 1, 2]))["arc_difference"] == 50
    assert workspace.ingest(rows).rows == {"routes": 4}
    assert workspace.status()["days_to_plan"] == []


def test_a_frame_is_read_like_its_file(home, write):
    text = "Customer,Latitude,lng,depot\n1,50.5,4.25,True\n20,51.0,4.0,False\n"
    from_file = Workspace(home).check(write("stops.csv", text))["stops"]
    assert from_file[["stop", "lat", "depot"]].to_numpy().tolist() == [["1", 50.5, True], ["20", 51, False]]
    for table in (frame(text), frame(text).set_index("Customer"), frame(text).convert_dtypes()):
        pd.testing.assert_frame_equal(Workspace(home).check(table)["stops"], from_file)
    assert not home.exists()


def test_a_methods_option_overrides_the_workspaces_which_overrides_the_file(workspace, home):
    workspace.ingest(frame("vehicles,capacity\n2,3\n"))
    (home / "learnroute.toml").write_text('capacity = "none"\n')
    assert Workspace(home).plan(DAY).proposal.feasible
    assert not Workspace(home).plan(DAY, settings=Settings()).proposal.feasible
    assert not Workspace(home, capacity="stated").plan(DAY).proposal.feasible
    assert Workspace(home, capacity="stated").plan(DAY, capacity="none").proposal.feasible


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda home: home.ingest(frame(orders_csv([DAY], "az"))), 'DataFrame, row 1: stop "z" is unknown'),
        (lambda home: home.ingest({"stop": ["a"]}), "a file, a folder or a DataFrame"),
        (lambda home: home.plan(DAY, modle="markov"), '"modle" is not an option'),
        (lambda home: home.plan("tomorrow"), "must be a date"),
        (lambda home: home.plan(DAY, out="plan.pdf"), "ends in .csv"),
        (lambda home: home.table("vans"), 'no table "vans"'),
    ],
)
def test_mistakes_are_named(workspace, call, message):
    with pytest.raises(InputError, match=message):
        call(workspace)


def test_the_companys_frames_give_the_commands_plan_without_prefect_or_mlflow(cli, company_files, tmp_path):
    program = """
import json, pathlib, sys
import pandas as pd
from learnroute.api import Workspace

home = Workspace("in-python")
for kind in ("stops", "fleet", "routes", "orders"):
    home.ingest(pd.read_csv(pathlib.Path(sys.argv[1], f"{kind}.csv")))
print(json.dumps(home.plan("2024-08-22").to_dict()["routes"]))
assert not {"prefect", "mlflow"} & set(sys.modules)
"""
    routes = json.loads(subprocess.check_output([sys.executable, "-c", program, company_files], cwd=tmp_path))
    cli("ingest", company_files)
    assert routes == cli("plan", "2024-08-22", "--json").json["routes"]
