"""A day for the desk's tests. Each of its two usual routes is a triangle of 3, 4 and 5 km."""

from learnroute.api import Workspace
from learnroute.api.configuration import Configuration
from learnroute.api.drafts.moves import Moves
from learnroute.api.drafts.replanning import first_proposal, issue
from learnroute.api.drafts.sitting import Sitting, look
from learnroute.reading.files import Upload
from tests.cases import DAY, STOPS, days_before, orders_csv

FLEET = "vehicle,capacity\nEast,6\nWest,6\n"
USUAL = {"East": "ab", "West": "cd"}


def history_csv(days, routes=USUAL):
    rows = (f"{day},{vehicle},{stop}\n" for day in days for vehicle, stops in routes.items() for stop in stops)
    return "date,vehicle,stop\n" + "".join(rows)


def uploads(**tables):
    return [Upload(f"{kind}.csv", text.encode()) for kind, text in tables.items()]


def quietly(doing, share):
    pass


class Office:
    """A workspace in which the day has been planned at the desk."""

    def __init__(self, home, options=None, **tables):
        options = {"model": "markov", "iterations": 100} | (options or {})
        self.workspace, self.configuration = Workspace(home, **options), Configuration.load(home, options)
        self.folders = self.configuration.folders
        usual = {"stops": STOPS, "fleet": FLEET, "routes": history_csv(days_before(3, 7)), "orders": orders_csv([DAY])}
        self.workspace.ingest(*uploads(**usual | tables))
        issue(self.folders, first_proposal(self.folders, DAY, self.configuration.settings, quietly))

    def sit(self):
        return Sitting(self.workspace, look(self.configuration, DAY))

    def news(self, sitting):
        return sitting.catch_up(look(self.configuration, DAY, sitting.seen))


def on(sitting, stops=""):
    return Moves(sitting, sitting.calls([f"0:{stop.strip('|')}" for stop in stops], sitting.runs))


def shown(sitting, runs=None):
    """A string of stops for each vehicle, with | for a reload, and one for what is not planned."""
    board, runs = sitting.board, sitting.runs if runs is None else runs
    lists = {lane.vehicle.name: lane.run.calls for lane in board.lanes(runs)} | {"": board.unplanned(runs)}
    return {name: "".join(call.stop or "|" for call in calls) for name, calls in lists.items() if calls}


def approve(sitting):
    return sitting.approve((sitting.board.plan(sitting.runs), sitting.seen.brief))
