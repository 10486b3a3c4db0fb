"""The paper's data, against figures from an independent implementation."""

import datetime as dt
import pickle
import subprocess
from functools import cache

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from benchmarks import convert
from benchmarks.company import DEVELOPMENT, DRIFT, TEST
from learnroute.scoring import drift
from learnroute.scoring.evaluation import summarise
from learnroute.storage.days import load_history

pytestmark = pytest.mark.services

KINDS = ("stops", "routes", "orders", "fleet")


@pytest.fixture(scope="module")
def replay(company):
    return cache(company.replay)


@pytest.mark.parametrize(
    ("values", "arcs", "routes"),
    [
        ({"model": "distance"}, 74.2, 42.2),
        ({"scheme": "unif"}, 40.9, 23.8),
        ({"scheme": "time"}, 34.3, 21.5),
        ({"scheme": "time2"}, 31.1, 20.8),
        ({"scheme": "simi"}, 36.5, 22.1),
        ({"scheme": "simi2"}, 33.6, 21.1),
    ],
)
def test_schemes(replay, values, arcs, routes):
    summary = summarise(replay(TEST, smoothing=1, **values))
    assert (summary["arc_difference"], summary["route_difference"]) == pytest.approx((arcs, routes), abs=2.5)


def test_exp(replay):
    summary = summarise(replay(TEST, scheme="exp", smoothing=1))
    assert (summary["days"], summary["infeasible_days"]) == (49, 0)
    assert (summary["arc_difference"], summary["route_difference"]) == pytest.approx((19.2, 14.3), abs=1.5)
    assert summary["km"] == pytest.approx(420, rel=0.01)
    assert summary["actual_km"] == pytest.approx(413.6, abs=0.05)


def test_beta(replay):
    summaries = [summarise(replay(TEST, smoothing=0, beta=beta, iterations=300)) for beta in (0.1, 0.2, 0.5, 0.9)]
    assert [summary["arc_difference"] for summary in summaries] == pytest.approx([27.8, 23.6, 20.0, 19.2], abs=2.5)
    assert (np.diff([summary["km"] for summary in summaries]) > 0).all()


@pytest.mark.parametrize(
    ("period", "capacity", "limits"),
    [
        (DEVELOPMENT, "learned", {"arc_difference": 25.3, "route_difference": 15.0}),
        (TEST, "learned", {"arc_difference": 15.1, "route_difference": 8.8, "km": 413.6}),
        (TEST, "stated", {"arc_difference": 18.5}),
    ],
)
def test_the_learned_model_beats_the_published_results(replay, period, capacity, limits):
    summary = summarise(replay(period, capacity=capacity))
    assert {name: summary[name] for name, limit in limits.items() if summary[name] > limit} == {}


def test_confidence_is_calibrated(company, replay):
    legs = np.array(
        [
            (leg.confidence, arc in company.day(outcome.date)[1].arcs)
            for outcome in replay(DEVELOPMENT, capacity="learned")
            for sheet in outcome.proposal.sheets
            for leg, arc in zip(sheet.legs, sheet.route.arcs, strict=True)
        ]
    )
    for low, high in ((0, 0.5), (0.5, 0.8), (0.8, 1)):
        said, driven = legs[(legs[:, 0] > low) & (legs[:, 0] <= high)].mean(axis=0)
        assert driven == pytest.approx(said, abs=0.1)


def test_the_drift_alert_fires_within_a_week_and_rarely_otherwise(company, replay):
    history = load_history(company.snapshot)
    scores = {o.date: o.arc_difference for period in (DEVELOPMENT, TEST) for o in replay(period, capacity="learned")}
    fired = [
        day
        for day in company.dates
        if drift.alerts(history.before(day), {date: score for date, score in scores.items() if date < day})
    ]
    assert any(DRIFT < day <= DRIFT + dt.timedelta(7) for day in fired)
    assert len([day for day in fired if not DRIFT < day <= DRIFT + dt.timedelta(28)]) <= 5


def test_status_and_an_overfull_day(cli, company_files):
    cli("ingest", company_files)
    status = cli("status", "--json").json
    assert [status[name] for name in ("days", "shared_stop_days", "over_capacity_days", "over_fleet_days")] == [
        201,
        123,
        152,
        23,
    ]
    assert "--capacity learned" in cli("status").out
    assert cli("plan", "2024-01-14", "--json", code=3).json["feasible"] is False
    assert "INFEASIBLE" in cli("plan", "2024-01-14", code=3).out


def test_a_workbook_and_european_csv_export_like_the_clean_files(cli, company_files, tmp_path):
    (tmp_path / "european").mkdir()
    with xlsxwriter.Workbook(tmp_path / "company.xlsx", {"default_date_format": "dd/mm/yyyy"}) as workbook:
        for kind in KINDS:
            table = pd.read_csv(company_files / f"{kind}.csv", parse_dates=kind != "stops" and ["date"])
            european = {"sep": ";", "decimal": ",", "date_format": "%d/%m/%Y", "encoding": "cp1252"}
            table.assign(colour="café").to_csv(tmp_path / "european" / f"{kind}.csv", index=False, **european)
            sheet = workbook.add_worksheet(kind)
            for n, row in enumerate([table.columns, *table.astype(object).to_numpy()]):
                sheet.write_row(n, 0, row)
    exports = []
    for n, source in enumerate((company_files, "company.xlsx", "european")):
        cli("ingest", source, "--home", f"home-{n}")
        exports.append([cli("export", kind, "--home", f"home-{n}").out for kind in KINDS])
    assert exports[0] == exports[1] == exports[2]
    for kind, export in zip(KINDS, exports[0], strict=True):
        clean = (company_files / f"{kind}.csv").read_text().replace("0.0,0.0", "0,0")
        assert sorted(export.splitlines()) == sorted(clean.splitlines())


def test_the_converter_rebuilds_the_data(cli, company_files, tmp_path):
    convert.convert(company_files.parent / "company-source.zip", tmp_path / "converted")
    for kind in ("orders", "fleet"):
        assert (tmp_path / "converted" / f"{kind}.csv").read_text() == (company_files / f"{kind}.csv").read_text()
    ours, theirs = (
        pd.read_csv(folder / "stops.csv")[["x", "y"]].abs() for folder in (tmp_path / "converted", company_files)
    )
    assert np.allclose(ours, theirs, atol=2e-4)
    assert cli("score", "converted/routes.csv", company_files / "routes.csv", "--json").json["arc_difference"] == 0


def test_the_converter_unpickles_only_arrays(tmp_path):
    np.save(tmp_path / "bad.npy", np.array([subprocess.Popen], dtype=object))
    with pytest.raises(pickle.UnpicklingError, match="subprocess"):
        convert.load_array((tmp_path / "bad.npy").read_bytes())
