"""The flows as users call them, and as the deployments of earlier releases do."""

import pytest

from tests.cases import DAY, FLEET, STOPS, days_before, orders_csv, routes_csv, settled

pytestmark = pytest.mark.usefixtures("services")


@pytest.fixture
def files(write):
    for kind, content in {"stops": STOPS, "fleet": FLEET, "routes": routes_csv(days_before(9))}.items():
        folder = write(f"files/{kind}.csv", content).parent
    settled(write("home/inbox/orders.csv", orders_csv([DAY])))
    return folder


def test_a_users_flow_calls_ours_with_a_path_and_plain_options(files, home):
    from prefect import flow

    from learnroute.flows.backfill import backfill
    from learnroute.flows.compare import compare
    from learnroute.flows.nightly import nightly

    last = str(days_before(1)[0])

    @flow
    def theirs():
        return (
            backfill(str(home), paths=[str(files)], first_day=last, model="markov").to_dict(),
            compare(home, first_day=last, model=["markov", "distance"]).to_dict(),
            nightly(str(home), date=str(DAY), model="distance").to_dict(),
        )

    replayed, compared, night = theirs()
    assert (replayed["summary"]["days"], replayed["summary"]["arc_difference"]) == (1, 0)
    assert [row["name"] for row in compared["ranking"]] == ["model=markov", "model=distance"]
    assert (night["state"], night["plan"]["routes"][0]["stops"]) == ("Completed", ["b", "a"])


def test_the_deployments_of_1_0_0_still_run(cli, files, home):
    from prefect.flows import load_flow_from_entrypoint

    settings = {
        "model": "markov",
        "scheme": "exp",
        "power": None,
        "alpha": 0.7,
        "smoothing": 0.01,
        "order": 1,
        "beta": 1.0,
        "theta": None,
        "partition": "weekday",
        "capacity": "stated",
        "use_vehicles": "all",
        "speed": 40.0,
        "split_orders": False,
        "allow_unserved": False,
        "solver": None,
        "seed": 0,
        "iterations": None,
        "time_limit": None,
    }
    reading = {"kind": None, "date": None, "date_format": None, "decimal": None, "encoding": None, "columns": {}}
    shared = {"workspace": {"home": str(home), "store_url": None}, "settings": settings, "reading": reading}
    cli("ingest", files)
    backfill = load_flow_from_entrypoint("learnroute.flows.backfill.backfill")
    assert backfill(**shared, period={"last": None}).to_dict()["summary"]["days"] == 3
    nightly = load_flow_from_entrypoint("learnroute.flows.nightly.nightly")
    assert nightly(**shared, timezone="Europe/Brussels", days_ahead=1, date=str(DAY)).state == "Completed"
