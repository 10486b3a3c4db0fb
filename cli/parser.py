"""The commands and their options."""

import argparse
import datetime as dt
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

from learnroute import __version__
from learnroute.domain.settings import Settings, flag
from learnroute.reading.options import ReadOptions

_TABLES = ("stops", "routes", "orders", "fleet", "distances")
_DESK_PASSWORD = (
    "The desk shows customers' addresses. With a --host other than loopback, or with --allow-host, it needs a password "
    "of 8 characters or more: set LEARNROUTE_DESK_PASSWORD, or type one when asked. No option takes it, as others on "
    "the machine can read a command line. The desk speaks plain HTTP, so beyond a network that you trust, put it "
    "behind a proxy that speaks HTTPS."
)


def iso_date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f'"{text}" is not a date. Write it as 2024-07-31.') from None


def whole(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f'"{text}" is not a whole number of 0 or more.')
    return int(text)


def port(text: str) -> int:
    if not 0 < whole(text) < 2**16:
        raise argparse.ArgumentTypeError(f"{text} is not a port.")
    return int(text)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="learnroute",
        description="Learn the planners' habits from past plans, and propose routes that need the fewest edits.",
        epilog="New here? Try: learnroute demo",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"learnroute {__version__}")
    _add_workspace(parser)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, module: str, summary: str, json: bool = True) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
        )
        sub.set_defaults(handler=f"{module}:{name}", json=False)
        _add_workspace(sub)
        if json:
            sub.add_argument("--json", action="store_true", help="print one JSON object")
        return sub

    sub = command("demo", "demo", "generate a synthetic company, replay its history and plan its next day")
    sub.add_argument("--customers", type=whole, default=80, help="default: 80")
    sub.add_argument("--stops", type=whole, default=36, help="stops a day (default: 36)")
    sub.add_argument("--days", type=whole, default=84, help="days of history (default: 84)")
    sub.add_argument("--seed", type=whole, default=0, help="default: 0")
    sub.add_argument("--parcels", action="store_true", help="a parcel company, whose stops never come back")

    sub = command("ingest", "data", "store files, or a folder's tables")
    sub.add_argument("paths", metavar="PATH", type=Path, nargs="+")
    sub.add_argument("--add", action="store_true", help="add to a date's orders or routes, or to the fleet")
    _add_reading(sub)
    _add_fields(
        sub, "accept orders that no vehicle holds", Settings, only={"capacity", "split_orders", "allow_unserved"}
    )

    sub = command("remove", "changes", "remove the rows of a table that match all that is given")
    sub.add_argument("table", metavar="KIND", choices=_TABLES, help="%(choices)s")
    sub.add_argument("--date", dest="day", metavar="DATE", type=iso_date)
    sub.add_argument("--stop")
    sub.add_argument("--vehicle", help="with fleet and --date, takes it off that date alone")

    sub = command("rename", "changes", "rename a stop, vehicle or driver everywhere, so that habits carry over")
    sub.add_argument("what", metavar="WHAT", choices=["stop", "vehicle", "driver"], help="%(choices)s")
    sub.add_argument("old", metavar="OLD")
    sub.add_argument("new", metavar="NEW", help="if it exists, the two become one")

    command("log", "changes", "list the store's changes, newest first")
    command("undo", "changes", "take back the last change that a user made; again, the one before")

    sub = command("forget", "changes", "erase a customer from the whole workspace, for good")
    sub.add_argument("stop", metavar="STOP")
    sub.add_argument("--yes", action="store_true", help="required, as this cannot be undone")

    sub = command("check", "data", "print a file as it is understood, and store nothing", json=False)
    sub.add_argument("file", metavar="FILE", type=Path)
    _add_reading(sub)

    sub = command("export", "data", "print a stored table as CSV", json=False)
    sub.add_argument(
        "table",
        metavar="KIND",
        choices=[*_TABLES, "proposals"],
        help="%(choices)s",
    )

    sub = command("status", "status", "say how last night went, what is stored, and what is odd about it")
    sub.add_argument("--check", action="store_true", help="exit with a code other than 0 if someone should look")

    sub = command("plan", "planning", "propose a plan for a date's orders")
    sub.add_argument("day", metavar="DATE", type=iso_date)
    sub.add_argument("--out", metavar="FILE", type=Path, help="also write .csv, .xlsx, .html, .geojson or .json")
    sub.add_argument("--keep", metavar="FILE", type=Path, help="keep these routes, and fit the other orders in")
    _add_fields(sub, "settings", Settings)
    _add_reading(sub, single_file=False)

    sub = command("approve", "planning", "store a day's plan as the actual one, and write a page for each driver")
    sub.add_argument("day", metavar="DATE", type=iso_date)
    sub.add_argument("file", metavar="FILE", type=Path, nargs="?", help="default: the plan that the night issued")
    sub.add_argument("--navigation", metavar="LINK", help="a map's link with {place} in it (default: a geo: link)")
    _add_fields(sub, "rules", Settings, only={"capacity", "speed", "split_orders", "osrm"})
    _add_reading(sub, single_file=False)

    sub = command("desk", "desk", "serve the planner's desk, a web page to edit and approve plans", json=False)
    sub.epilog = _DESK_PASSWORD
    sub.add_argument("--host", default="127.0.0.1", help="any but loopback needs a password (default: 127.0.0.1)")
    sub.add_argument("--port", type=port, default=8080, help="default: 8080")
    sub.add_argument(
        "--allow-host", metavar="NAME", action="append", default=[], help="a further name that browsers reach it by"
    )
    sub.add_argument("--tiles", metavar="URL", help="map tiles, with {z}, {x} and {y} in it (default: none)")
    sub.add_argument("--tiles-credit", metavar="TEXT", help="the credit that the tiles' licence asks for")
    sub.add_argument("--navigation", metavar="LINK", help="a map's link with {place} in it (default: a geo: link)")
    _add_fields(sub, "settings", Settings)
    _add_reading(sub, single_file=False)

    sub = command("score", "planning", "compare two routes files, and list the rules that they break")
    sub.add_argument("proposed", metavar="PROPOSED", type=Path)
    sub.add_argument("actual", metavar="ACTUAL", type=Path)
    _add_reading(sub)
    _add_fields(sub, "rules", Settings, only={"capacity", "use_vehicles", "speed", "split_orders", "osrm"})

    for name, summary in (
        ("backfill", "replay past days, and score each against the actual plan"),
        ("compare", "replay past days under each combination of repeated options, and rank them"),
    ):
        sub = command(name, "replaying", summary)
        sub.add_argument("paths", metavar="PATH", type=Path, nargs="*", help="files or folders to ingest first")
        days = sub.add_argument_group("days (default: the last quarter of the history)")
        days.add_argument("--last", metavar="N", type=int, help="the last N of each weekday")
        days.add_argument("--test-share", metavar="S", type=float, help="the last share of all days")
        days.add_argument("--from", dest="first_day", metavar="DATE", type=iso_date, help="the first day")
        days.add_argument("--to", dest="last_day", metavar="DATE", type=iso_date, help="the last day")
        sub.add_argument("--workers", metavar="N", help="days at once on this machine (default: its cores)")
        sub.add_argument("--dask", metavar="ADDRESS", help="run the days on this Dask scheduler")
        _add_fields(sub, "settings", Settings, repeat=name == "compare")
        _add_reading(sub)

    sub = command("nightly", "operating", "ingest the inbox, score earlier proposals and plan a day")
    sub.add_argument("--date", dest="day", metavar="DATE", type=iso_date, help="the day to plan (default: tomorrow)")
    _add_fields(sub, "settings", Settings)
    _add_reading(sub, single_file=False)

    sub = command("serve", "operating", "run nightly on a schedule", json=False)
    sub.add_argument("--cron", default="0 22 * * *", help='when to run (default: "0 22 * * *")')
    sub.add_argument("--timezone", metavar="ZONE", help="such as Europe/Brussels (default: this machine's)")
    sub.add_argument("--days-ahead", metavar="N", type=whole, default=1, help="0 for a run after midnight (default: 1)")
    sub.add_argument("--port", type=port, default=4200, help="of the local Prefect server (default: 4200)")
    _add_fields(sub, "settings", Settings)
    _add_reading(sub, single_file=False)

    sub = command("ui", "operating", "serve the MLflow UI for this workspace, on loopback", json=False)
    sub.add_argument("--port", type=port, default=5000, help="default: 5000")
    return parser


def _add_workspace(parser: argparse.ArgumentParser) -> None:
    for option, metavar, text in (
        ("--home", "DIR", "the workspace (default: LEARNROUTE_HOME, or ./workspace)"),
        ("--store", "URL", "keep the store elsewhere: a folder, or s3://bucket/prefix"),
    ):
        parser.add_argument(option, metavar=metavar, default=argparse.SUPPRESS, help=text)


def _add_reading(parser: argparse.ArgumentParser, single_file: bool = True) -> None:
    fields = set(ReadOptions.model_fields) - {"columns"} - (set() if single_file else {"kind", "date"})
    group = _add_fields(parser, "reading files", ReadOptions, only=fields)
    group.add_argument("--column", action="append", metavar="OURS=THEIRS", help="a file's name for one of our columns")


def _add_fields(
    parser: argparse.ArgumentParser,
    title: str,
    model: type[BaseModel],
    only: set[str] | None = None,
    repeat: bool = False,
) -> "argparse._ArgumentGroup":
    """An option for each field. The model checks the values, wherever they are given."""
    group = parser.add_argument_group(title)
    for name, field in model.model_fields.items():
        if only is not None and name not in only:
            continue
        text = str(field.description).replace("%", "%%")
        if field.annotation is bool:
            group.add_argument(flag(name), action=argparse.BooleanOptionalAction, help=text)
            continue
        kinds = (field.annotation, *get_args(field.annotation))
        choices = [choice for kind in kinds if get_origin(kind) is Literal for choice in get_args(kind)]
        group.add_argument(
            flag(name),
            action="append" if repeat or get_origin(field.annotation) in (list, tuple) else "store",
            metavar="|".join(choices) or name.split("_")[-1].upper(),
            help=text if field.default in (None, ()) else f"{text} (default: {field.default})",
        )
    return group
