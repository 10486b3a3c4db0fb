"""Pages from templates, in which users' text is always escaped."""

import datetime as dt
import math

from jinja2 import Environment, PackageLoader, StrictUndefined

from learnroute.domain.problem import Order
from learnroute.domain.wording import clock, count, number
from learnroute.reports.maps import colour


def day(date: dt.date) -> str:
    return f"{date:%A} {date.day} {date:%B %Y}"


def window(order: Order) -> str:
    if math.isinf(order.window_end):
        return f"from {clock(order.window_start)}"
    return (
        f"{clock(order.window_start)}–{clock(order.window_end)}"
        if order.window_start
        else f"by {clock(order.window_end)}"
    )


_templates = Environment(
    loader=PackageLoader("learnroute.reports"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters |= {function.__name__: function for function in (clock, number, count, colour, day, window)}
_templates.filters["km"] = lambda km: f"{km:,.{1 if km >= 1 else 2}f}"


def render(template: str, **values: object) -> bytes:
    return _templates.get_template(template).render(**values).encode()
