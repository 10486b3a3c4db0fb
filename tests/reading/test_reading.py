import csv
import datetime as dt
import io
import itertools
import json
import random
import re
import zipfile

import pandas as pd
import pytest
import xlsxwriter

from learnroute.reading import limits
from tests.cases import contents

# Each is in canonical form, so `check` must print it back unchanged.
CLEAN = {
    "stops": "stop,name,x,y,depot\n007,Café Zoë,1.5,-2.25,false\n12,Noord,1200.5,4,false\nNA,Hub,0,0,true\n",
    "routes": "date,vehicle,sequence,stop,demand\n2024-03-04,Van A,1,007,1.5\n2024-03-04,Van A,2,Café,1200.25\n"
    "2024-03-04,Van B,1,NA,2\n2024-03-14,Van A,1,12,3\n",
    "orders": "date,stop,demand,window_start,window_end\n2024-03-04,007,1.5,08:30,13:00\n"
    "2024-03-04,Café,1200.25,,\n2024-03-14,12,3,09:00,17:45\n",
    "fleet": "date,vehicle,capacity,shift_start\n2024-03-04,Één,1200.5,07:30\n2024-03-14,Van B,8,06:00\n",
    "distances": "from,to,km,minutes\n007,Café,0.3,2\n12,007,1200.5,30\nCafé,007,0.45,3\n",
}
NUMBERS = {"x", "y", "demand", "capacity", "km", "minutes", "sequence"}
SYNONYMS = {
    "date": "Scheduled date",
    "vehicle": "Truck",
    "stop": "Customer",
    "sequence": "Stop Number",
    "demand": "Weight (kg)",
    "km": "Distance",
}


def text(rows, separator=",", **options):
    output = io.StringIO()
    csv.writer(output, delimiter=separator, **options).writerows(rows)
    return output.getvalue()


def cells(rows, change, columns=None):
    return [rows[0]] + [
        [change(c) if c and (columns is None or n in columns) else c for n, c in zip(rows[0], row, strict=True)]
        for row in rows[1:]
    ]


def dated(pattern):
    return lambda rows: text(cells(rows, lambda cell: dt.date.fromisoformat(cell).strftime(pattern), {"date"}))


def timed(change):
    return lambda rows: text(
        cells(rows, lambda cell: change(dt.time.fromisoformat(cell)), {"window_start", "window_end", "shift_start"})
    )


def typed(rows):
    rows = cells(cells(rows, float, NUMBERS), dt.date.fromisoformat, {"date"})
    rows = cells(rows, dt.time.fromisoformat, {"window_start", "window_end", "shift_start"})
    return cells(rows, lambda cell: 12.0 if cell == "12" else cell, {"stop", "from"})


def workbook(*sheets):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output) as book:
        formats = {
            dt.date: book.add_format({"num_format": "dd/mm/yyyy"}),
            dt.time: book.add_format({"num_format": "hh:mm"}),
        }
        for rows in sheets:
            sheet = book.add_worksheet()
            for r, row in enumerate(rows):
                for c, cell in enumerate(row):
                    sheet.write(r, c, cell, formats.get(type(cell)))
    return output.getvalue()


def records(rows):
    return [{name: cell or None for name, cell in zip(rows[0], row, strict=True)} for row in rows[1:]]


def first_only(rows):
    """A date or vehicle only where it changes."""
    if "stop" not in rows[0] or "date" not in rows[0]:
        return text(rows)
    width = 2 if "vehicle" in rows[0] else 1
    return text(
        [rows[0]]
        + [
            ["" if n < width and row[: n + 1] == above[: n + 1] else c for n, c in enumerate(row)]
            for above, row in itertools.pairwise(rows)
        ]
    )


def total(rows):
    sums = [sum(float(row[n] or 0) for row in rows[1:]) if name in NUMBERS else "" for n, name in enumerate(rows[0])]
    return text([*rows, ["Total", *sums[1:]]])


VARIANTS = {
    "clean": text,
    "semicolons": lambda rows: text(rows, ";"),
    "tabs": lambda rows: text(rows, "\t"),
    "bars": lambda rows: text(rows, "|"),
    "sep line": lambda rows: "sep=;\n" + text(rows, ";"),
    "all quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL),
    "old Mac": lambda rows: text(rows, lineterminator="\r"),
    "BOM": lambda rows: text(rows).encode("utf-8-sig"),
    "UTF-16": lambda rows: text(rows, "\t").encode("utf-16"),
    "UTF-16 unmarked": lambda rows: text(rows).encode("utf-16-le"),
    "Windows-1252": lambda rows: text(rows).encode("cp1252"),
    "decomposed accents": lambda rows: text(rows).replace("é", "e\u0301"),
    "title rows": lambda rows: "Weekly export, all depots\nDate:,today\n\n" + text(rows),
    "blank rows": lambda rows: text([rows[0], [], rows[1], [""] * 5, ["  "], *rows[2:], []]),
    "repeated header": lambda rows: text([*rows[:2], rows[0], *rows[2:]]),
    "total row": total,
    "stray spaces": lambda rows: text([[f" {cell}\xa0" for cell in row] for row in rows]),
    "trailing separator": lambda rows: text([[*row, ""] for row in rows]),
    "capitals": lambda rows: text([[name.upper().replace("_", " ") for name in rows[0]], *rows[1:]]),
    "other names": lambda rows: text([[SYNONYMS.get(name, name) for name in rows[0]], *rows[1:]]),
    "reversed columns": lambda rows: text([row[::-1] for row in rows]),
    "reversed rows": lambda rows: text([rows[0], *rows[:0:-1]]),
    "decimal commas": lambda rows: text(cells(rows, lambda cell: cell.replace(".", ","), NUMBERS), ";"),
    "thousands commas": lambda rows: text(cells(rows, lambda cell: cell.replace("1200", "1,200"), NUMBERS)),
    "thousands points": lambda rows: text(
        cells(rows, lambda c: c.replace(".", ",").replace("1200", "1.200"), NUMBERS), ";"
    ),
    "thousands spaces": lambda rows: text(
        cells(rows, lambda c: c.replace(".", ",").replace("1200", "1\u202f200"), NUMBERS), ";"
    ),
    "12.0": lambda rows: text(cells(rows, lambda cell: "12.0" if cell == "12" else cell)),
    **{
        f"dates {p}": dated(p)
        for p in (
            "%d/%m/%Y",
            "%m/%d/%Y",
            "%d.%m.%y",
            "%Y/%m/%d",
            "%Y%m%d",
            "%d-%b-%y",
            "%A, %B %d, %Y",
            "%Y-%m-%dT00:00:00Z",
        )
    },
    "serial dates": lambda rows: text(cells(rows, {"2024-03-04": "45355", "2024-03-14": "45365"}.get, {"date"})),
    **{
        f"times {p}": timed(lambda time, p=p: time.strftime(p))
        for p in ("%H:%M:%S", "%I:%M %p", "%H.%M", "%Hh%M", "%H%M")
    },
    "times as fractions": timed(lambda time: (time.hour * 60 + time.minute) / 1440),
    "filled in once": first_only,
    "workbook": lambda rows: workbook([["Export"], [], *typed(rows)], [["Notes on this file"]]),
    "Parquet": lambda rows: pd.DataFrame(
        cells(cells(rows, float, NUMBERS), dt.date.fromisoformat, {"date"})[1:], columns=rows[0]
    ).to_parquet(),
    "JSON": lambda rows: json.dumps(
        [{k: v for k, v in zip(rows[0], row, strict=True) if v != ""} for row in cells(rows, float, NUMBERS)[1:]]
    ),
    "JSON Lines": lambda rows: "\n".join(map(json.dumps, records(rows))),
}


def variant(kind, name):
    content = VARIANTS[name](list(csv.reader(io.StringIO(CLEAN[kind]))))
    return content if isinstance(content, bytes) else content.encode()


@pytest.mark.parametrize("name", VARIANTS)
def test_ordinary_variants_read_like_the_clean_file(cli, write, name):
    for kind, clean in CLEAN.items():
        assert cli("check", write("table", variant(kind, name))).out == clean


@pytest.mark.parametrize(
    ("content", "message", "option", "expected"),
    [
        (
            "date,stop\n01/02/2024,a\n",
            'row 2.*"01/02/2024".*--date-format',
            ["--date-format", "%m/%d/%Y"],
            "2024-01-02,a",
        ),
        ("date,stop\n01/02/2024,a\n", "--date-format", ["--date-format", "DD/MM/YYYY"], "2024-02-01,a"),
        ("date;stop;demand\n2024-01-02;a;1.234\n", '"1.234".*--decimal', ["--decimal", "comma"], "2024-01-02,a,1234"),
        ("stop\nПекарня\n".encode("cp1251"), "line 2.*--encoding", ["--encoding", "cp1251"], "Пекарня"),
        ("stop\n浇揣荷揣\n".encode("gbk"), "--encoding", ["--encoding", "gbk"], "浇揣荷揣"),
        ("stop\nŁódź Południe\n".encode("cp1250"), "--encoding", ["--encoding", "cp1250"], "Łódź Południe"),
        (
            "date,Kupac\n2024-01-02,a\n",
            'no "stop" column.*--column stop="Kupac"',
            ["--column", "stop=Kupac"],
            "2024-01-02,a",
        ),
        ("vehicle,stop\n1,a\n", 'no "date" column.*--date', ["--date", "2024-01-02"], "2024-01-02,1,1,a"),
        (
            "date,stop,Weight,Units\n2024-01-02,a,90,1\n",
            "Weight.*Units",
            ["--column", "demand=Units"],
            "2024-01-02,a,1",
        ),
    ],
)
def test_ambiguity_names_the_option_that_settles_it(cli, write, content, message, option, expected):
    file = write("table.csv", content)
    assert re.search(message, cli("check", file, code=2).err)
    assert cli("check", file, *option).out.splitlines()[-1] == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("date,stop,service\n2024-01-02,b,-1\n", r'row 2 \(stop "b"\): service_minutes "-1" is negative'),
        ("date,stop,demand\n2024-01-02,a,1\n\n2024-01-02,b,\n", 'row 4: demand is missing for stop "b"'),
        ("date,stop,demand\n2024-01-02,a,NaN\n", "row 2.*not a number"),
        ("date,stop,demand\n2024-01-02,a,1,5\n", "row 2: there are more cells"),
        ("date;stop;demand\n2024-01-02;a;1,5\n2024-01-02;b;2.5\n", "not a number with a decimal"),
        ("date,stop\n2024-02-30,a\n", "row 2.*not a date"),
        ("date,stop\n13/01/2024,a\n14/01/2024,a\n01/15/2024,a\n", "row 4.*order"),
        ('date,stop\n2024-01-02,"a\n2024-01-02,b\n2024-01-02,c"\n', "row 2: a quote is not closed"),
        ("date,stop\n2024-01-02,1.23457E+12\n", "digits a spreadsheet has cut off"),
        (
            "date,stop,window_start,window_end\n2024-01-02,a,10:00,09:00\n",
            'row 2: the window of stop "a" ends at 09:00',
        ),
        ("date,vehicle,stop\n2024-01-02,1,a\n2024-01-03,,b\n", "row 3: vehicle is missing"),
        ("stop,lat,lon\na,120,30\n", r'stop "a"\): lat "120" is out of range.*swapped'),
        ("stop,x,y\na,1,2\nb,,\n", 'row 3: x is missing for stop "b"'),
        ("stop,x,y\na,1,2\nA,3,4\n", "row 3.*listed twice"),
        ("vehicles,capacity\n0,5\n", "row 2: there are no vehicles"),
        ("weekday,vehicles\n1,5\n", "not a weekday"),
        ("from,to,km\na,b,-2\n", r'from "a" to "b"\): km "-2" is negative'),
        ("from,to,km\na,b,\nb,a,\n", 'row 2: km is missing from "a" to "b"'),
        ("stop,a,b\na,0,1\nb,1,0\nc,2,2\n", 'row 1: the matrix has no column for stop "c"'),
        ("", "is empty"),
    ],
)
def test_bad_input_names_the_file_row_and_cause(cli, write, content, message):
    assert re.search(f"table.csv.*{message}", cli("check", write("table.csv", content), code=2).err)


@pytest.mark.parametrize(
    ("content", "expected", "warning"),
    [
        ("date,stop,demand\n2024-01-02,a,2\n2024-01-02,a,2\n", "date,stop,demand\n2024-01-02,a,4\n", "summed"),
        (
            "date,stop\n2024-01-02,De Bakker\n2024-01-03,de  bakker\n",
            "date,stop\n2024-01-02,De Bakker\n2024-01-03,De Bakker\n",
            "case or spaces",
        ),
        ("stop,x,y\nTotal,1,2\nTotal Gent,3,4\n", "stop,x,y\nTotal,1,2\nTotal Gent,3,4\n", ""),
        (
            "date,vehicle,stop\n2024-01-02,1,a\n,,Total Gent\n,,b\n",
            "date,vehicle,sequence,stop\n2024-01-02,1,1,a\n2024-01-02,1,2,Total Gent\n2024-01-02,1,3,b\n",
            "",
        ),
        (",a,b\na,0,1.5\nb,2,0\n", "from,to,km\na,b,1.5\nb,a,2\n", "matrix"),
        ("b,a,note,stop\nkm,km,,\n1.5,0,x,a\n0,2,y,b\n", "from,to,km\na,b,1.5\nb,a,2\n", 'no row for "note"'),
        ("from;1;2\n1;0;1,5\n2;2,5;0\n", "from,to,km\n1,2,1.5\n2,1,2.5\n", "matrix"),
        ("from,to,Distance (m),Duration (s)\na,b,1500,90\n", "from,to,km,minutes\na,b,1.5,1.5\n", "km in m"),
        ("from,to,km\na,b,1\na,c,2\nb,c,3\n", "from,to,km\na,b,1\na,c,2\nb,a,1\nb,c,3\nc,a,2\nc,b,3\n", "way back"),
        (
            "date,van,stop,arrival\n2024-01-02,1,a,1:30 PM\n2024-01-02,1,b,9:00\n",
            "date,vehicle,sequence,stop\n2024-01-02,1,1,b\n2024-01-02,1,2,a\n",
            "",
        ),
        (
            "date,vehicle,stop\n" + "".join(f"2024-01-02,1,{stop}\n" for stop in "HaHbH"),
            "date,vehicle,sequence,stop,trip\n2024-01-02,1,1,a,1\n2024-01-02,1,2,b,2\n",
            '"H", so that is the depot',
        ),
        ("date,stop,demand\n2024-01-02,a,\n", "date,stop\n2024-01-02,a\n", "demand column is empty"),
        ("id,capacity\nVan,5\n", "vehicle,capacity\nVan,5\n", ""),
        ("Day,Trucks\nSat,2\n,5\n", "weekday,vehicles\n,5\nSaturday,2\n", ""),
    ],
)
def test_what_is_understood(cli, write, content, expected, warning):
    result = cli("check", write("table.csv", content))
    assert result.out == expected
    assert warning in result.err
    assert cli("check", write("again.csv", expected)).out == expected


def test_a_vroom_solution(cli, write):
    steps = [
        {"type": "start", "location": [4.0, 50.0], "load": [5]},
        {"type": "job", "id": 7, "location": [4.1, 50.1], "load": [2]},
        {"type": "break", "id": 1, "load": [2]},
        {"type": "job", "job": 3, "location": [4.2, 50.2], "load": [0]},
        {"type": "end", "location": [4.0, 50.0], "load": [0]},
    ]
    cli("ingest", write("plan_2024-01-02.json", json.dumps({"code": 0, "routes": [{"vehicle": 9, "steps": steps}]})))
    assert cli("export", "routes").out == "date,vehicle,sequence,stop,demand\n2024-01-02,9,1,7,3\n2024-01-02,9,2,3,2\n"
    assert cli("export", "stops").out == "stop,lat,lon,depot\n3,50.2,4.2,false\n7,50.1,4.1,false\ndepot,50,4,true\n"


VRPLIB = (
    "NAME : toy-n3-k1\nTYPE : CVRP\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : EUC_2D\nCAPACITY : 10\nNODE_COORD_SECTION\n"
    "1 0 0\n2 3 0\n3 3 4\nDEMAND_SECTION\n1 0\n2 4\n3 5\nDEPOT_SECTION\n1\n-1\nEOF\n"
)


def test_a_vrplib_instance_and_its_solution(cli, write):
    cli("ingest", write("toy.vrp", VRPLIB), write("toy.sol", "Route #1: 2 1\nCost 12\n"), "--date", "2024-01-02")
    day = cli("plan", "2024-01-02", "--json").json
    assert (day["km"], day["actual_km"], day["routes"][0]["load"], day["routes"][0]["capacity"]) == (12, 12, 9, 10)


@pytest.mark.parametrize("name", ["clean", "UTF-16", "decimal commas", "workbook", "Parquet", "JSON", "VRPLIB"])
def test_damaged_files_give_no_traceback_and_a_refusal_changes_nothing(cli, write, home, name):
    rng, codes = random.Random(name), set()
    cli("ingest", write("first.csv", CLEAN["routes"]))
    for _ in range(40):
        content = bytearray(VRPLIB.encode() if name == "VRPLIB" else variant(rng.choice(list(CLEAN)), name))
        for _ in range(rng.randint(1, 3)):
            at, length = rng.randrange(len(content) + 1), rng.choice([0, 1, 1, 1, 5, 500])
            content[at : at + length] = rng.choice(
                [b"", b",", b'"', b"\n", b"-", b"\0", b"9" * 20, b"{", rng.randbytes(2)]
            )
        before = contents(home / "store")
        result = cli("ingest", write("damaged_2024-05-06", bytes(content)), code=None)
        codes.add(result.code)
        assert result.code == 0 or contents(home / "store") == before
    assert 2 in codes <= {0, 2}


def test_limits(cli, write, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with (
        zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("a.xml", "w") as part,
    ):
        part.writelines([b" " * 10**6] * 201)
    with xlsxwriter.Workbook(tmp_path / "corner.xlsx") as book:
        book.add_worksheet().write("XFD1048576", "x")
    write("rows.csv", "stop\n" + "a\n" * limits.ROWS)
    write("stops.csv", "date,stop\n" + "".join(f"2024-01-02,{n}\n" for n in range(5001)))
    for name, what in {
        "huge.csv": "bytes",
        "bomb.xlsx": "unpacked",
        "corner.xlsx": "cells",
        "rows.csv": "rows",
        "stops.csv": "5,000 stops",
    }.items():
        assert re.search(f"{name}.*{what}", cli("ingest", name, code=2).err)


def test_names_that_differ_in_a_full_stop_stay_apart_with_one_warning(cli, write):
    cli("ingest", write("routes.csv", "date,vehicle,sequence,stop\n2025-05-19,Van,1,Acme Ltd.\n"))
    later = write("routes.csv", "date,vehicle,sequence,stop\n2025-05-20,van.,1,Acme Ltd\n")
    said = cli("ingest", later).err
    assert 'stop "Acme Ltd." and "Acme Ltd" apart' in said
    assert 'vehicle "van." and "Van" apart' in said
    assert "2025-05-20,van.,1,Acme Ltd\n" in cli("export", "routes").out
    assert "full stop" not in cli("ingest", later).err
