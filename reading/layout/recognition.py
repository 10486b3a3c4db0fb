"""Which kind of table this is. Only evidence that tells the kinds apart decides; without it, the user is asked."""

import datetime as dt

import numpy as np
import pandas as pd

from learnroute.domain.errors import InputError
from learnroute.domain.wording import quoted
from learnroute.reading.advice import column_option
from learnroute.reading.cells.dates import readings
from learnroute.reading.columns import CARRYING, NAMING
from learnroute.reading.headers import LOOSE
from learnroute.reading.layout.headed import Headed

_PLACED = ("x", "y", "lat", "lon", "coordinates", "depot")
_WINDOWS = ("window", "window_start", "window_end")
_SHIFTS = ("shift", "shift_start", "shift_end", "start_time", "end_time")
_LIMITS = ("start", "end", "max_trips", "max_stops", "max_duration", "break_start")
_ASK = 'Give --kind routes or --kind orders, or put "routes" or "orders" in the name of the file.'


def recognise(table: Headed, dated: bool, named: str | None) -> str | None:
    """The kind that the columns suggest, even if it then lacks one. `named` is the kind that its name speaks of."""
    has = table.find
    stops = has(*NAMING)
    if has("from") and has("to") and (has("km") or not stops):
        return "distances"
    if _lists_vehicles(table):
        return "fleet"
    if carriers := table.filled(*CARRYING) or has(*CARRYING):
        driven = has("sequence", "arrival", "completed", "demand")
        if not (stops or driven or has(*_PLACED)):
            return _fleet(table)
        is_list = has(*_PLACED) and not (dated or driven or has("date", "weekday"))
        return "stops" if is_list else _routes_or_orders(table, carriers[0], named)
    if has("date") or (stops and table.filled("completed")):
        return "routes" if stops and table.filled("sequence", "completed") and named != "orders" else "orders"
    if has("demand", "pickup", "pinned_vehicle", *_WINDOWS) and (dated or not has(*_PLACED)):
        return "orders"
    if stops and dated and not has(*_PLACED) and (named == "orders" or has("start_time", "reference")):
        return "orders"
    return "stops" if stops or has(*_PLACED) else None


def _lists_vehicles(table: Headed) -> bool:
    """Whether there are capacities, counts or shifts, and nothing that is plainly a visit."""
    has = table.find
    if has("sequence"):
        return False
    if has("capacity") and not has(*_PLACED):  # a name or an id is then a vehicle's
        return not has("stop", "customer", "address") or not has("vehicle", "trip", "demand")
    if has("demand") and not has("vehicles", "shift", "shift_start", "shift_end", *_LIMITS):
        return False
    owners = has("stop", "customer", "address", "id") or (has("name", "place") and has("demand", "date"))
    if has("shift", "shift_start", "shift_end") and not has("stop", "customer", "demand"):
        return True
    return not owners and bool(
        has("vehicles", "capacity", *_SHIFTS, *_LIMITS) or (has("vehicle") and has(*_WINDOWS) and not has("name"))
    )


def _fleet(table: Headed) -> str:
    """A list of vehicles, unless another column may well hold their stops."""
    others = [*table.unknown(), *table.filled("stops"), *(table.filled("trip") if table.find("vehicle") else ())]
    others += table.filled("vehicle")[1:] if table.find("date") else []
    if others and (table.find("date") or not pd.Series(table.routes()).is_unique):
        titles = [table.heads[at].title for at in others]
        raise InputError(
            f"{table.where}: this table has vehicles, but neither stops nor capacities. If {quoted(titles[:1])} holds "
            f"stops, give {column_option('stop', titles[0])}. If each column is a route, give --layout columns. "
            "For a fleet, give --kind fleet."
        )
    return "fleet"


def _routes_or_orders(table: Headed, carrier: int, named: str | None) -> str:
    """Routes say in which order stops were served. Orders say what must hold, and may leave the vehicle open."""
    if table.filled("sequence", "completed"):
        return "routes"
    if table.filled("pinned_vehicle"):
        return "orders"
    if named or not len(table.body):
        return named or "routes"
    head, blank = table.heads[carrier], table[carrier].blank
    if table.filled("arrival") and not blank.any():
        return _routes_unless_coming(table, carrier)
    if blank.all():
        return "orders"
    leaves_open = blank.any() and not _blank_with_dates(table, carrier)
    demanding = table.filled(*_WINDOWS, "skills", "priority")
    either = table.filled("start_time", "end_time", "service_minutes", "minutes")
    one_day = not table.groups("date", "weekday").any()
    if demanding and (leaves_open or (one_day and not blank.any())):
        if head.field != "trip":
            table.warn(
                f"read as orders, with pins from {head}. If they are routes that were driven, give --kind routes."
            )
        return "orders"
    if demanding or (either and one_day):
        clue = table.heads[[*demanding, *either][0]]
        raise InputError(f"{table.where}: {head} suggests routes that were driven, and {clue} orders. {_ASK}")
    if leaves_open and not _is_outline(table, carrier):
        raise InputError(
            f"{table.body.source}, row {table.body.rows[blank.argmax()]}: vehicle is missing. In routes a blank "
            f"repeats the vehicle above, and in orders it leaves the choice open. {_ASK}"
        )
    if leaves_open:
        table.warn(f"a blank {head} repeats the one above. If these are orders, some with a pin, give --kind orders.")
    return _routes_unless_coming(table, carrier)


def _routes_unless_coming(table: Headed, carrier: int) -> str:
    """A list of orders has the vehicle as an afterthought, behind the stop, and its day has not yet been driven."""
    head, days = table.heads[carrier], [table[at].values for at in table.find("date")[:1]]
    options = [readings(day).values() for day in (days[0][-5:] if days else ())]
    is_coming = any(found and min(found) > dt.date.today() for found in options)
    is_behind = not head.is_made and carrier > min(table.find(*NAMING), default=carrier)
    if is_coming and is_behind:
        raise InputError(
            f"{table.where}: {head} suggests routes that were driven, but their day is yet to come. {_ASK}"
        )
    is_assigned = is_behind and (
        not table.groups("date", "weekday").any() or (head.field == "driver" and head.rank >= LOOSE)
    )
    if is_coming or (is_assigned and not table.filled("arrival")):
        table.warn(f"read as routes that were driven. If they are orders with pins from {head}, give --kind orders.")
    return "routes"


def _is_outline(table: Headed, carrier: int) -> bool:
    """Whether each vehicle is written once a day, at the top of its stops."""
    column, days = table[carrier], table.groups("date", "weekday")
    visits = ~np.all([table[at].blank for at in table.find(*NAMING) or [carrier]], axis=0)
    rows = pd.DataFrame({"day": days, "vehicle": column.codes, "blank": column.blank})[visits | ~column.blank]
    return not (rows[~rows["blank"]].duplicated().any() or rows.drop_duplicates("day")["blank"].any())


def _blank_with_dates(table: Headed, carrier: int) -> bool:
    """Whether the date is left out wherever the vehicle is, as in a report that repeats nothing."""
    blank = table[carrier].blank
    return any(blank.any() and not blank[0] and table[at].blank[blank].all() for at in table.find("date")[:1])
