"""Pages from templates, in which users' text is always escaped."""

import datetime as dt
import math
from typing import Literal

from jinja2 import Environment, PackageLoader, StrictUndefined

from learnroute.domain.orders import Load, Order
from learnroute.domain.proposal import Leg
from learnroute.domain.wording import clock, count, number
from learnroute.reports.maps import colour


def day(date: dt.date) -> str:
    return f"{date:%A} {date.day} {date:%B %Y}"


def window(order: Order) -> str:
    def span(opens: float, closes: float) -> str:
        if math.isinf(closes):
            return f"from {clock(opens)}"
        return f"{clock(opens)}–{clock(closes)}" if opens else f"by {clock(closes)}"

    return " or ".join(span(*one) for one in order.windows)


def amounts(leg: Leg, direction: Literal["demand", "pickup"]) -> str:
    """All that is delivered or collected at a stop: "100, 8 m3"."""
    loads = [Load("", leg.amount, leg.pickup), *leg.loads]
    return ", ".join(f"{number(n)} {load.kind}".strip() for load in loads if (n := getattr(load, direction)))


_templates = Environment(
    loader=PackageLoader("learnroute.reports"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters |= {function.__name__: function for function in (clock, number, count, colour, day, window, amounts)}
_templates.filters["km"] = lambda km: f"{km:,.{1 if km >= 1 else 2}f}"


def render(template: str, **values: object) -> bytes:
    return _templates.get_template(template).render(**values).encode()
