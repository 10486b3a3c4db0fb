import datetime as dt
from dataclasses import replace
from statistics import fmean

import numpy as np
import pandas as pd
import pytest

from benchmarks.company import Company, synthetic_files
from learnroute import Geography, History, Plan, Settings, learn, propose, synthetic
from learnroute.domain.period import Period
from learnroute.models.learned import notebook, training
from learnroute.models.learned.lessons import Lesson
from learnroute.rules.limits import usual_limit
from learnroute.scoring.evaluation import summarise
from learnroute.storage.cache import FileCache
from tests.cases import DAY, days_before, mondays, problem, stop_lists

WEEK = Period(last=1)
STEADY = synthetic.Company(days=56, drift_at=None, seed=1)


def stored(tables, folder):
    (folder / "files").mkdir(parents=True)
    for kind, rows in tables.items():
        rows.to_csv(folder / "files" / f"{kind}.csv", index=False)
    return Company(folder / "files", folder / "store")


def forget():
    notebook._examples.clear()
    training._fits.clear()


@pytest.fixture(scope="module")
def steady(tmp_path_factory):
    return stored(synthetic.generate(STEADY), tmp_path_factory.mktemp("steady"))


@pytest.fixture(scope="module")
def tampered(tmp_path_factory):
    """The same company, whose planners did something else entirely from its 45th day on."""
    tables, day = synthetic.generate(STEADY), STEADY.start + dt.timedelta(44)
    routes, rng = tables["routes"].copy(), np.random.default_rng(0)
    later = routes["date"] >= pd.Timestamp(day)
    routes.loc[later, "stop"] = routes[later].groupby("date")["stop"].transform(lambda s: rng.permutation(s.to_numpy()))
    routes.loc[later, ["vehicle", "driver"]] = "Van 1", "Someone else"
    routes.loc[later, "sequence"] = routes[later].groupby("date").cumcount() + 1
    tables["orders"].loc[tables["orders"]["date"] > pd.Timestamp(day), "demand"] *= 3
    return day, stored(tables | {"routes": routes}, tmp_path_factory.mktemp("tampered"))


@pytest.mark.parametrize("capacity", ["stated", "learned"])
@pytest.mark.parametrize(
    "values",
    [{"model": name} for name in ("learned", "markov", "last-plan", "distance")] + [{"order": 2}, {"scheme": "simi"}],
)
def test_a_proposal_cannot_see_its_own_day_or_later(steady, tampered, values, capacity):
    day, other = tampered
    (honest,) = steady.replay([day], capacity=capacity, **values)
    forget()
    (blind,) = other.replay([day], capacity=capacity, **values)
    assert honest.proposal.sheets == blind.proposal.sheets
    assert honest.arc_difference != blind.arc_difference


@pytest.mark.parametrize("model", ["learned", "markov", "last-plan"])
def test_the_api_ignores_days_from_the_problems_date_on(model):
    past = {day: Plan.of(["abc"]) for day in days_before(30)}
    future = {DAY + dt.timedelta(n): Plan.of(["cba"]) for n in range(60)}
    assert stop_lists(propose(problem("abc"), History.of(past | future), Settings(model=model))) == [tuple("abc")]


def test_learning_beats_the_alternatives_and_the_dial_buys_km(steady):
    means = {model: summarise(steady.replay(WEEK, model=model)) for model in ("learned", "markov", "last-plan")}
    assert means["learned"]["arc_difference"] + 3 < min(means[m]["arc_difference"] for m in ("markov", "last-plan"))
    dial = [means["learned"], *(summarise(steady.replay(WEEK, beta=beta)) for beta in (0.3, 0))]
    assert dial[0]["km"] > dial[1]["km"] > dial[2]["km"]
    assert dial[0]["arc_difference"] < dial[1]["arc_difference"] < dial[2]["arc_difference"]


def test_learning_needs_no_coordinates(tmp_path):
    company = stored({"routes": synthetic.generate(STEADY)["routes"]}, tmp_path)
    learned, markov = (summarise(company.replay(WEEK, model=model)) for model in ("learned", "markov"))
    assert learned["km"] is None
    assert learned["arc_difference"] < markov["arc_difference"]


def test_customers_who_seldom_come_are_placed_by_their_neighbours(tmp_path):
    rare = synthetic.Company(2_000, 50, 42, stops_a_route=10, regular_share=0.05, drift_at=None)
    company = Company(synthetic_files(rare, tmp_path / "files"), tmp_path / "store")
    learned, markov, distance = (summarise(company.replay(WEEK, model=m)) for m in ("learned", "markov", "distance"))
    assert learned["arc_difference"] + 10 < min(markov["arc_difference"], distance["arc_difference"])
    assert learned["route_difference"] < min(markov["route_difference"], distance["route_difference"])


def test_regular_stops_get_their_usual_driver(steady):
    visits = synthetic.generate(STEADY)["routes"].groupby("stop")["driver"]
    usual = visits.agg(lambda drivers: drivers.mode()[0])[visits.size() >= 20]
    sheets = [sheet for outcome in steady.replay(WEEK) for sheet in outcome.proposal.sheets]
    kept = [usual[stop] == sheet.driver for sheet in sheets for stop in sheet.route.stops if stop in usual]
    assert len(kept) > 150
    assert fmean(kept) >= 0.9


def test_a_fit_read_back_from_the_cache_gives_the_same_chances(steady, tmp_path):
    day = replace(steady.day(steady.dates[-1])[0], cache=FileCache(tmp_path / "cache"))
    first = day.estimate(Settings())
    forget()
    assert np.array_equal(day.estimate(Settings()).cost, first.cost)
    assert not notebook._examples


def test_next_weeks_fit_works_out_only_the_new_days_and_is_the_same(steady, tmp_path, monkeypatch):
    cache, made, original = FileCache(tmp_path / "cache"), [], Lesson.stop_example
    before, day = (steady.day(steady.dates[n])[0] for n in (-8, -1))
    forget()
    afresh = day.estimate(Settings())
    forget()
    replace(before, cache=cache).estimate(Settings())
    forget()
    pages = {page: page.stat().st_ino for page in cache.folder.glob("examples-*")}
    monkeypatch.setattr(Lesson, "stop_example", lambda lesson: made.append(lesson.eve.date) or original(lesson))
    places = day.problem.geography
    newcomer = replace(day.problem, geography=replace(places, coordinates={**places.coordinates, "new": (1.0, 2.0)}))
    assert np.array_equal(replace(day, problem=newcomer, cache=cache).estimate(Settings()).cost, afresh.cost)
    monday = day.problem.date - dt.timedelta(day.problem.date.weekday())
    assert made == [date for date in steady.dates if monday - dt.timedelta(7) <= date < monday]
    assert [page.stat().st_ino for page in pages] == list(pages.values())  # none was written again
    assert len(list(cache.folder.glob("examples-*"))) == len(pages) + 1


def test_last_plan_drops_inserts_and_repairs():
    line = Geography("hub", {"hub": (0, 0), "a": (1, 1), "n": (2, 1), "b": (3, 1), "c": (-1, 0), "d": (-2, 0)})
    history, settings = mondays(["da", "cb"], ["axb", "dc"]), Settings(model="last-plan")
    assert stop_lists(propose(problem("abcdn", 2, geography=line), history, settings)) == [tuple("anb"), tuple("dc")]
    assert stop_lists(propose(problem("abcdn", 1, geography=line), history, settings)) in (
        [tuple("anbdc")],
        [tuple("dcanb")],
    )
    tight = propose(problem("abcdn", 3, capacity=2, geography=line), history, settings)
    assert tight.feasible
    assert ("d", "c") in stop_lists(tight)


@pytest.mark.parametrize(
    ("peaks", "limit"),
    [([20, 15, 14, 16, 15], 16), ([15, 14, 16, 150], 16), ([15, 150], 15), ([10, 10, 30, 30, 30], 30), ([], 0)],
)
def test_the_usual_limit_is_recent_and_passes_over_a_stray(peaks, limit):
    assert usual_limit(np.array(peaks, dtype=float)) == limit


def test_learned_capacity_allows_what_the_planners_do_and_marks_it():
    history = mondays(["abc", "d"], ["abc", "d"], demands=[dict.fromkeys("abcd", 1)] * 2)
    day = problem("abcd", 2, capacity=2)
    assert not any(sheet.over_capacity for sheet in propose(day, history).sheets)
    learned = propose(day, history, Settings(capacity="learned"))
    assert [(sheet.load, sheet.over_capacity) for sheet in learned.sheets] == [(3, True), (1, False)]
    assert not propose(problem("abcd", 1, capacity=2), history, Settings(capacity="learned")).feasible


def test_reasons_count_the_history():
    history = mondays(["ba"], *[["ab"]] * 4, ["ba"], *[["ab"]] * 3)
    line = Geography("hub", {"hub": (0, 0), "a": (1, 0), "b": (2, 0), "n": (-5, 0)})
    sheets = propose(problem("abn", 2, geography=line), history, Settings(model="markov")).sheets
    reasons = {leg.stop: leg.reason for sheet in sheets for leg in sheet.visits}
    assert reasons == {
        "a": "driven on 7 of the last 8 Mondays",
        "b": "driven on 7 of the last 8 Mondays",
        "n": "new stop",
    }


@pytest.mark.parametrize("plan", [["a"], ["a", "b"]])
def test_the_smallest_companies_can_be_learned(plan):
    history = History.of({day: Plan.of(plan) for day in days_before(30)})
    assert learn(problem(plan, len(plan)), history).parameters
    assert stop_lists(propose(problem(plan, len(plan)), history)) == [(stop,) for stop in plan]
