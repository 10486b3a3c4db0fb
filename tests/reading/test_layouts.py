"""Which table a file is, where its routes are, and which rows are visits."""

import datetime as dt

import pandas as pd
import pytest

from learnroute.reading.files import Upload, peek, read_sources
from learnroute.reading.options import ReadOptions
from tests.reading.conftest import routes

D = "2024-03-04"  # a Monday


@pytest.mark.parametrize(
    ("content", "name", "expected"),
    [
        (f"date,stop,window,Truck / {D},a,9-10,T / {D},b,,", "x.csv", [f"{D},a,09:00,10:00,T", f"{D},b,,,"]),
        (f"date,stop,Truck / {D},a,T / {D},b,", "orders north.csv", [f"{D},a,T", f"{D},b,"]),
        (f"date,stop,priority,trip / {D},a,1,1", "x.csv", [f"{D},a,1"]),
        (f"date,stop,vehicle / {D},a,", "x.csv", [f"{D},a"]),
        (f"date,vehicle,seq,stop,window / {D},T,1,a,9-10", "x.csv", [f"{D},T,1,a"]),
        ("vehicle,licence plate / A,1-X / B,2-Y", "x.csv", ["A", "B"]),
    ],
)
def test_evidence_tells_the_kind(check, content, name, expected):
    assert check(content, name=name).rows == expected


@pytest.mark.parametrize(
    ("content", "answers"),
    [
        (
            f"date,van,stop,window_end / {D},T,a,9 / 2024-03-05,T,b,9",
            {"--kind routes": f"{D},T,1,a", "--kind orders": f"{D},a,09:00,T"},
        ),
        (f"date,stop,van / {D},a, / {D},b,T", {"--kind orders": f"{D},a,"}),
        ("date,stop,van / 2199-03-04,a,T", {"--kind orders": "2199-03-04,a,T", "--kind routes": "2199-03-04,T,1,a"}),
        (f"Date,Van,Kupac $ / {D},T,a", {"--column stop=Kupac $": f"{D},T,1,a", "--kind fleet": f"{D},T"}),
        (f"Date,Van,Kg,Window,Kupac / {D},T,2,9-10,a", {"--column stop=Kupac": f"{D},a,2,09:00,10:00,T"}),
        (f"Date,Ann,Bo / {D},a,b", {"--layout columns": f"{D},Ann,1,a"}),
        (
            f'Date,Van,Client / {D},T,"Ng, Al" / {D},U,"Li, Bo"',
            {"--layout visits": f'{D},T,1,"Ng, Al"', "--layout cells": f"{D},T,1,Ng"},
        ),
        (
            f"Date,Van,Stop,Kupac / {D},T,2,a / {D},T,1,b / {D},U,1,c",
            {"--column stop=Kupac": f"{D},T,1,b", "--column stop=Stop": f"{D},T,1,2"},
        ),
        (
            f"Date,Client,Street / {D},a,High St / {D},a,Low St",
            {"--column stop=Street": f"{D},High St", "--column stop=Client": f"{D},a,High St"},
        ),
        (
            f"date,stop,Gewicht,Menge / {D},a,9,2",
            {"--column demand=Gewicht": f"{D},a,9", "--column demand=Menge": f"{D},a,2"},
        ),
        (f"date,stop,window_end / {D},a,1709542800", {"--local-zone Europe/Brussels": f"{D},a,10:00"}),
    ],
)
def test_a_question_is_answered_by_the_options_it_names(check, content, answers):
    advice = {" ".join(option): option for option in check(content, code=2).advice}
    for answer, first_row in answers.items():
        assert check(content, *advice[answer]).rows[0] == first_row


def test_unused_columns_are_named_until_they_are_passed_over(cli, write, check, monkeypatch):
    content = f'date,stop,demand,"Colour, main",price,volume\n{D},a,1,red,2,3\n'
    (warning,) = cli("ingest", write("a.csv", content), "--json").json["warnings"]
    assert '"Colour, main", "price", "volume"' in warning
    advice = [word for option in check(content).advice if option[0] == "--ignore-columns" for word in option]
    assert check(content, *advice).warnings == []
    write("home/learnroute.toml", 'ignore_columns = ["colour main", "PRICE"]')
    assert '1 column not used: "volume"' in check(content).err
    monkeypatch.setenv("LEARNROUTE_IGNORE_COLUMNS", "colour main,price,volume,demand")
    assert (check(content).rows, check(content).warnings) == ([f"{D},a"], [])


def test_a_table_says_what_became_of_each_column():
    frame = pd.DataFrame({"Datum": dt.date(2024, 3, 4), "Bus": 1, "Klant": ["b", "a"], "Volgorde": [2, 1], "Pin-up": 0})
    (table,) = read_sources([frame], ReadOptions())
    assert table.columns == {"date": "Datum", "vehicle": "Bus", "stop": "Klant", "sequence": "Volgorde"}
    assert (table.kind, table.unused) == ("routes", ["Pin-up"])
    assert 'stop from "Klant"' in table.description
    assert table.description.endswith(f"First route, 1 on {D}: a, b.")


def test_a_file_in_memory_is_read_by_its_name_and_can_be_looked_into():
    (table,) = read_sources([Upload(f"../orders {D}.csv", b"Van,Stop\nT,a")], ReadOptions())
    assert (table.kind, str(table.rows["date"][0].date())) == ("orders", D)
    (cells,) = peek(Upload("a.csv", b"Export\nKupac;Tezina\na;007\nb;8"), ReadOptions()).values()
    assert cells.to_dict("records") == [{"Kupac": "a", "Tezina": "007"}, {"Kupac": "b", "Tezina": "8"}]


def test_our_own_plan_comes_back_without_a_warning(check):
    header = (
        "date,vehicle,driver,sequence,stop,name,address,phone,note,reference,ordered,arrival,leg_km,confidence,reason"
    )
    result = check(f"{header},warning / {D},1,Al,1,a,A,St 1,04,Ring,7,2,08:00,1.5,0.9,usual,")
    assert (routes(result), result.warnings) == ("1: a", [])


@pytest.mark.parametrize(
    "content",
    [
        "Truck,1st drop,2nd drop,3rd drop / T,a,b,c / U,d,-,",
        "Truck,1,2,3 / T,a,b,c / U,d",
        "Truck,Stops / T,a,b,c / U,d",
        "Truck,Route / T,a->b->c / U,d",
        "Truck,Stop / T,a → b → c / U,d",
        'Truck,Stops / T,"a,b,c" / U,d',
        "Truck,Customer / T,a; b; c / U,d",
        'Route,Stops / T,"a\nb\nc" / U,d',
        "Truck,Route / T,a > b / T,c / U,d",
        "Stop,T,U / 1,a,d / 2,b,e / 3,c,",
        "Stop,Qty / Truck: T, / a,1 / b,1 / c,1 / Truck: U, / d,1",
        "T / Stop,Qty / a,1 / b,1 / c,1 / U / Stop,Qty / d,1",
        "Truck,Stop / T, / ,a / ,b / ,c / U, / ,d",
        "Route,Stop,Site name / T,3,c / T,1,a / T,2,b / U,1,d",
        "Truck,Stop,Address / T,10,a / T,20,b / T,30,c / U,10,d",
        '[{"truck": "T", "stops": ["a", "b", "c"]}, {"truck": "U", "stops": ["d"]}]',
        '[{"truck": "T", "stops": [{"id": "a"}, {"id": "b"}, {"id": "c"}]}, {"truck": "U", "stops": [{"id": "d"}]}]',
    ],
)
def test_routes_laid_out_for_people(check, content):
    assert routes(check(content, name=f"{D}.txt")).removesuffix(" e") == "T: a b c; U: d"


def test_loads_beside_stops_are_unfolded_with_them(check):
    result = check(f"Date,Van,Stop 1,Kg 1,Stop 2,Kg 2,Total kg / {D},T,a,2,b,3,5")
    assert result.rows == [f"{D},T,1,a,2", f"{D},T,2,b,3"]
    assert '"Total kg"' in result.warnings[0]


def test_a_column_per_day(check):
    assert routes(check("Van,Mon,Tue / T,a > b,c", name="week 10 2024.csv")) == "04 T: a b; 05 T: c"
    assert check(f"Klant,{D},2024-03-05 / a,2,0 / b,,3").rows == [f"{D},a,2", "2024-03-05,b,3"]


def test_numbered_columns_and_commas_that_are_no_routes(check):
    assert check(f"Date,Van,Client,Address 1,Address 2 / {D},T,a,High St,Ely").rows == [f"{D},T,1,a,High St"]
    assert len(check(f'Date,Van,Client / {D},T,"Ng, Al" / {D},T,"Li, Bo, Jr"').rows) == 2


@pytest.mark.parametrize(
    ("sheets", "name", "options"),
    [
        (("Mon", "Wed"), f"week {D}.xlsx", ()),
        (("ma", "wo"), "week.xlsx", ("--date", "2024-03-07")),
        (("Montag", "Mittwoch"), "2024-W10.xlsx", ()),
        (("lundi 4 mars 2024", "mercredi 6 mars 2024"), "2023-01-01.xlsx", ()),
        (("4 de marzo", "6 de marzo"), "rutas 2024.xlsx", ()),
        (("Mon 04-03-2024", "Wed 06-03-2024"), "a.xlsx", ("--date", "2024-01-01")),
        (("03.04", "03.06"), "2024.xlsx", ("--date-format", "mdy")),
    ],
)
def test_a_sheet_per_day(check, sheets, name, options):
    book = {sheet: ["Van,Stop", f"T,{stop}"] for sheet, stop in zip(sheets, "ab", strict=True)}
    assert check(book, *options, name=name).rows == [f"{D},T,1,a", "2024-03-06,T,1,b"]


def test_weekdays_need_their_week(check):
    book = {"Mon": ["Van,Stop", "T,a"], "Tue": ["Van,Stop", "T,b"]}
    assert "--date" in check(book, name="a.xlsx", code=2).err
    assert routes(check("Jour,Camion,Client / lundi,T,a / mardi,T,b", name=f"{D}.csv")) == "04 T: a; 05 T: b"


def test_a_sheet_per_driver(check):
    book = {"Sam": ["Date,Client", f"{D},b", f"{D},a"], "Jo": ["Date,Client", "4 Mar 2024,c"]}
    result = check(book, name="a.xlsx")
    assert routes(result) == "Jo: c; Sam: b a"
    assert check(book, *result.advice[0], name="a.xlsx").rows == [f"{D},{stop}" for stop in "abc"]


@pytest.mark.parametrize(
    ("rows", "kept"),
    [
        ("T,a,2 / T,b,3 / T,Sub-total,9", "a b"),
        ("T,a,2 / T,b,3 / T,Total T,5 / ,Gesamtsumme,5", "a b"),
        ("T,a,2 / T,b,3 / T,TOTAAL:,5 / T,c,1 / T,Total (1 stop),1", "a b c"),
        ("T,a,2 / T,b,3 / T total,,5", "a b"),
        ("T,a,2 / T,b,3 / ,,5", "a b"),
        ("T,a,2 / T,b,3 / T,Total Fitness,5", "a b Total Fitness"),
        ("T,a,2 / T,Total Auto,2 / T,Total,1", "a Total Auto Total"),
        ("T,Total,2 / T,Dim Sum,2", "Total Dim Sum"),
    ],
)
def test_totals_are_skipped_and_customers_are_not(check, rows, kept):
    result = check(f"Van,Client,Kg / {rows}", name=f"{D}.csv")
    assert routes(result) == f"T: {kept}"
    assert ("skipped" in result.err) == (len(result.rows) <= rows.count(" / "))


def test_cancelled_visits_are_left_out_and_doubtful_ones_named(check):
    states = ["Done", "Cancelled by client", "storniert", "Annulée", "not cancelled", "Nobody home"]
    result = check(" / ".join(["date,van,stop,Status", *(f"{D},T,s{n},{state}" for n, state in enumerate(states))]))
    assert routes(result) == "T: s0 s4 s5"
    assert "row 3, 4, 5 left out" in result.warnings[0]
    assert '"Nobody home"' in result.warnings[1]
    assert check(f"date,stop,Cancelled / {D},a,yes / {D},b,").rows == [f"{D},b"]


@pytest.mark.parametrize(
    ("header", "times", "expected"),
    [
        ("Date,Completed", (f"{D},14:00", f"{D},9:00", f"{D},11:00"), "T: b c a"),
        ("Date,ETA,Delivered at", (f"{D},1:00,14:00", f"{D},2:00,9:00", f"{D},3:00,11:00"), "T: b c a"),
        ("Date", (f"{D} 14:00", f"{D} 09:00", f"{D} 11:00"), "T: b c a"),
        ("Date,Time", (f"{D},00:30", f"{D},22:00", f"{D},23:59"), "T: b c a"),
        ("Date,Time", (f"{D},17:00", f"{D},02:00", f"{D},04:00"), "T: a b c"),
        ("Date,Time", (f"{D},19:30", f"{D},06:00", f"{D},07:00"), "T: b c a"),
        ("Date,Time", (f"{D},10:00", f"{D},", f"{D},09:00"), "T: c a b"),
        ("Date", ("2024-03-05 00:30", f"{D} 22:00", "2024-03-05 22:00"), "04 T: b a; 05 T: c"),
        ("Arrived", (f"{D}T09:30Z", f"{D}T10:00+01:00", f"{D}T11:00+01:00"), "T: b a c"),
    ],
)
def test_times_give_the_order_of_visits(check, header, times, expected):
    rows = [f"T,{stop},{time}" for stop, time in zip("abc", times, strict=True)]
    assert routes(check(" / ".join([f"Van,Client,{header}", *rows]))) == expected
