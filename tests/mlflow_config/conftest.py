import pytest

from tests.cases import FLEET, STOPS, days_before, routes_csv


@pytest.fixture
def replay(cli, write, services):
    """Backfills one day, as a new run for each seed."""
    tables = {"stops": STOPS, "fleet": FLEET, "routes": routes_csv(days_before(2))}
    files = [write(f"files/{kind}.csv", content) for kind, content in tables.items()]
    return lambda *more: cli("backfill", *files, "--from", days_before(1)[0], "--model", "markov", *more)
