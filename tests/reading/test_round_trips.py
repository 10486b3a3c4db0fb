"""Random plans, written in every layout, language and encoding; and the same files, damaged."""

import csv
import datetime as dt
import io
import itertools
import random
from typing import NamedTuple

import pytest

from learnroute.api import Workspace
from learnroute.domain.errors import InputError
from learnroute.reading.batch import assemble
from learnroute.reading.files import read_file
from learnroute.reading.options import ReadOptions
from tests.cases import contents
from tests.reading.conftest import workbook


class Language(NamedTuple):
    headers: str
    weekdays: str
    months: str
    date: str
    others: str
    """Its words for a subtotal, a status, done and cancelled."""


LANGUAGES = {
    "en": Language(
        "Date,Vehicle,Customer,Sequence,Stop,Route,Delivered at",
        "Monday Tuesday Wednesday Thursday Friday",
        "February March August December",
        "{w}, {m} {d}, 2024",
        "Subtotal,Status,Delivered,Cancelled",
    ),
    "nl": Language(
        "Datum,Voertuig,Klant,Volgorde,Halte,Rit,Afgeleverd om",
        "maandag dinsdag woensdag donderdag vrijdag",
        "februari maart augustus december",
        "{w} {d} {m} 2024",
        "Subtotaal,Status,Geleverd,Geannuleerd",
    ),
    "de": Language(
        "Lieferdatum,Fahrzeug,Kunde,Reihenfolge,Stopp,Tour,Zugestellt um",
        "Montag Dienstag Mittwoch Donnerstag Freitag",
        "Februar März August Dezember",
        "{w}, {d}. {m} 2024",
        "Zwischensumme,Status,Zugestellt,Storniert",
    ),
    "fr": Language(
        "Date,Véhicule,Client,Ordre,Arrêt,Tournée,Livré à",
        "lundi mardi mercredi jeudi vendredi",
        "février mars août décembre",
        "{w} {d} {m} 2024",
        "Sous-total,Statut,Livré,Annulé",
    ),
    "es": Language(
        "Fecha,Vehículo,Cliente,Orden,Parada,Ruta,Entregado",
        "lunes martes miércoles jueves viernes",
        "febrero marzo agosto diciembre",
        "{w} {d} de {m} de 2024",
        "Subtotal,Estado,Entregado,Anulado",
    ),
}
MONDAYS = {dt.date(2024, 2, 5): 0, dt.date(2024, 3, 11): 1, dt.date(2024, 8, 19): 2, dt.date(2024, 12, 2): 3}
STOPS = [
    "Café Zoë",
    "007",
    "12",
    "Total Fitness",
    "Müller & Co",
    "L'Étoile",
    "Peña",
    "NA",
    "hotel",
    "de Bock",
    "Tour 5",
]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "cp1252"]


class Plans:
    """Two or three days of routes, and a method for each way to lay them out."""

    def __init__(self, rng, language):
        self.rng, self.language = rng, language
        self.date, self.vehicle, self.stop, self.sequence, self.rank, self.route, self.done = language.headers.split(
            ","
        )
        self.monday = rng.choice(list(MONDAYS))
        self.days = [self.monday + dt.timedelta(n) for n in sorted(rng.sample(range(5), rng.randint(2, 3)))]
        self.vehicles = [f"{self.vehicle} {n}" for n in range(1, rng.randint(3, 4))]
        self.routes = {}
        for day in self.days:
            stops = iter(rng.sample(STOPS, len(STOPS)))
            self.routes |= {(day, v): list(itertools.islice(stops, rng.randint(1, 3))) for v in self.vehicles}
        self.routes[self.days[0], self.vehicles[0]] += ["Extra", "More"]
        self.in_words = rng.random() < 0.7

    def weekday(self, day):
        return self.language.weekdays.split()[day.weekday()]

    def written(self, day):
        month = self.language.months.split()[MONDAYS[self.monday]]
        return self.language.date.format(w=self.weekday(day), d=day.day, m=month) if self.in_words else str(day)

    def visits(self):
        return [(self.written(d), v, n, s) for (d, v), stops in self.routes.items() for n, s in enumerate(stops, 1)]

    def shuffled(self, rows):
        return self.rng.sample(rows, len(rows))

    def a_row_per_visit(self):
        return [[self.date, self.vehicle, self.sequence, self.stop], *self.shuffled(self.visits())]

    def a_stop_column_that_counts(self):
        return [[self.date, self.vehicle, self.rank, self.stop], *self.shuffled(self.visits())]

    def completion_times(self):
        start, (_, status, done, off) = self.rng.choice([6, 21, 22]), self.language.others.split(",")
        rows = [[d, v, s, f"{(start + n) % 24}:10", done] for d, v, n, s in self.visits()]
        rows.append([*rows[0][:2], "Off", "", off])
        return [[self.date, self.vehicle, self.stop, self.done, status], *self.shuffled(rows)]

    def a_report_with_totals(self):
        rows = [["Export"], [], [self.date, self.vehicle, self.stop, "kg"]]
        for (day, vehicle), stops in self.routes.items():
            rows += [[*((self.written(day), vehicle) if n == 0 else ("", "")), s, 2] for n, s in enumerate(stops)]
            rows.append(["", "", self.language.others.split(",")[0], 2 * len(stops)])
        return rows

    def a_route_per_row(self):
        header = [self.date, self.vehicle, *(f"{self.rank} {n}" for n in range(1, 6))]
        return [header, *([self.written(d), v, *stops] for (d, v), stops in self.routes.items())]

    def a_route_per_cell(self):
        gap = self.rng.choice([" > ", ">", " -> ", ", ", "; "])
        rows = ([self.written(d), v, gap.join(stops)] for (d, v), stops in self.routes.items())
        return [[self.date, self.vehicle, self.route], *rows]

    def across(self, day):
        return itertools.zip_longest(*(self.routes[day, vehicle] for vehicle in self.vehicles), fillvalue="")

    def a_route_per_column(self):
        return [[self.date, *self.vehicles], *([self.written(d), *row] for d in self.days for row in self.across(d))]

    def a_sheet_per_day(self):
        return {self.written(day)[-31:]: [self.vehicles, *self.across(day)] for day in self.days}

    def a_sheet_per_weekday(self):
        return {
            self.weekday(day): [
                [self.vehicle, self.stop],
                *([v, s] for v in self.vehicles for s in self.routes[day, v]),
            ]
            for day in self.days
        }

    def a_sheet_per_driver(self):
        return {
            vehicle: [[self.date, self.stop], *([d, s] for d, v, _, s in self.visits() if v == vehicle)]
            for vehicle in self.vehicles
        }

    def content(self, layout, encoding):
        rows = getattr(self, layout)()
        if isinstance(rows, dict):
            return workbook({name.partition(" ")[2] if len(name) == 31 else name: r for name, r in rows.items()})
        if encoding == "workbook":
            return workbook({"Sheet1": rows})
        text = io.StringIO()
        csv.writer(text, delimiter=self.rng.choice(",;\t")).writerows(rows)
        return text.getvalue().encode(encoding)


LAYOUTS = [name for name in vars(Plans) if name.startswith(("a_", "completion"))]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_random_plans_are_read_back(write, layout):
    encodings = ["workbook"] if "sheet" in layout else [*ENCODINGS, "workbook"]
    for language, encoding in itertools.product(LANGUAGES, encodings):
        plans = Plans(random.Random(f"{layout} {language} {encoding}"), LANGUAGES[language])
        file = write(f"week {plans.monday}", plans.content(layout, encoding))
        rows = assemble(read_file(file, ReadOptions()), {}, ["depot"]).tables["routes"]
        read = {}
        for row in rows.itertuples():
            read.setdefault((row.date.date(), row.vehicle), []).append(row.stop)
        assert read == plans.routes, (language, encoding)


def damaged(rng, content):
    content = bytearray(content)
    for _ in range(rng.randint(1, 3)):
        at, length = rng.randrange(len(content) + 1), rng.choice([0, 1, 1, 3, 8, 40])
        junk = [b"", b",", b";", b'"', b"\n", b">", b":", b"Total", b"9" * 20, content[:at][-30:], rng.randbytes(2)]
        content[at : at + length] = rng.choice(junk)
    return bytes(content)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_damage_gives_a_clear_error_or_a_valid_table(write, home, layout):
    rng, workspace, refusals = random.Random(layout), Workspace(home), []
    workspace.ingest(write("first.csv", "date,vehicle,stop\n2020-01-06,1,a\n"))
    for _ in range(12):
        plans = Plans(rng, rng.choice(list(LANGUAGES.values())))
        file = write(f"week {plans.monday}", damaged(rng, plans.content(layout, rng.choice(ENCODINGS))))
        before = contents(home / "store")
        try:
            workspace.ingest(file)
        except InputError as error:
            refusals.append(str(error))
            assert contents(home / "store") == before
    assert all("week 2024" in message for message in refusals)
    stored = workspace.table("routes")
    assert (stored.groupby(["date", "vehicle"]).cumcount() + 1).tolist() == stored["sequence"].tolist()
