"""Results as a person reads them in a terminal."""

import json
import logging
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from learnroute.domain.proposal import Proposal, Sheet
from learnroute.domain.wording import clock, count, figure, number

log = logging.getLogger(__name__)

_MOST_UNSURE = 12


def print_json(document: object) -> None:
    print(json.dumps(document, default=str, allow_nan=False))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], text: Sequence[int] = (0,)) -> None:
    """Columns are numbers, aligned right, except those in `text`. Columns with nothing in them are left out."""
    rows = list(rows)
    shown = [n for n in range(len(headers)) if any(row[n] for row in rows)]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for n in shown:
        table.add_column(headers[n], justify="left" if n in text else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(row[n]) for n in shown))  # Text, so that a name in brackets is not taken for markup
    Console(width=None if sys.stdout.isatty() else 160).print(table)


def print_plan(proposal: Proposal, scores: Mapping[str, Any]) -> None:
    proof = ""
    if proposal.optimal is not None:
        proof = ", proven optimal" if proposal.optimal else f", not proven optimal (gap {figure(proposal.gap) or '?'}%)"
    print(f"{proposal.headline}{proof}")
    if not proposal.feasible:
        print(f"INFEASIBLE, not a valid plan. {proposal.reason}")
    elif proposal.unserved:
        print(f"Left out: {', '.join(proposal.unserved)}. {proposal.reason}")
    for title, stops in proposal.revision.by_title().items() if proposal.revision else ():
        print(f"{title}: {', '.join(stops)}")
    print()
    print_table(
        ["Vehicle", "Driver", "Load", "km", "Familiar", "Stops"],
        [_sheet_row(sheet, proposal.has_bases) for sheet in proposal.sheets],
        text=(0, 1, 5),
    )
    if any(sheet.over_capacity for sheet in proposal.sheets):
        print("! above the stated capacity")

    legs = [
        (leg, sheet, start) for sheet in proposal.sheets for leg, (start, _) in zip(sheet.legs, sheet.arcs, strict=True)
    ]
    if unsure := sorted((item for item in legs if item[0].is_unsure), key=lambda item: item[0].confidence):
        print(f"\n{count(len(unsure), 'leg')} to check{', the least sure first' if len(unsure) > 1 else ''}:\n")
        rows = (
            [
                sheet.vehicle,
                f"{start or 'depot'} → {leg.stop or ('depot' if sheet.end else 'end')}",
                f"{leg.confidence:.0%}",
                leg.reason,
            ]
            for leg, sheet, start in unsure[:_MOST_UNSURE]
        )
        print_table(["Vehicle", "Leg", "Sure", "Reason"], rows, text=(0, 1, 3))
    if scores.get("arc_difference") is not None:
        km = "" if scores.get("actual_km") is None else f" of {figure(scores['actual_km'])} km"
        print(f"\nAgainst the actual plan{km}: {differences(scores['arc_difference'], scores['route_difference'])}.")


def differences(arcs: float, routes: float | None) -> str:
    return f"arc difference {arcs:.1f}%, route difference {routes:.1f}%"


def _sheet_row(sheet: Sheet, has_bases: bool) -> list[str]:
    load = (
        number(sheet.load)
        + ("" if sheet.capacity is None else f"/{number(sheet.capacity)}")
        + " !" * sheet.over_capacity
    )
    others = (f"{number(f.load)}{'' if f.capacity is None else f'/{number(f.capacity)}'} {f.kind}" for f in sheet.fills)
    stops = [
        f"{leg.stop or 'reload'}{'' if leg.arrival is None else f' ({clock(leg.arrival)})'}" for leg in sheet.legs[:-1]
    ]
    if has_bases:
        stops = [f"[{sheet.start}]", *stops, *([f"[{sheet.end}]"] if sheet.end else [])]
    familiar = "" if sheet.familiar is None else f"{sheet.familiar:.0%}"
    return [
        sheet.vehicle,
        sheet.driver or "",
        ", ".join([load, *others]) if sheet.load or sheet.fills else "",
        figure(sheet.km),
        familiar,
        " → ".join(stops),
    ]


def warn(messages: Iterable[str]) -> None:
    for message in dict.fromkeys(messages):
        log.warning("%s", message)
