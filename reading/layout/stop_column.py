"""Which column says what stop a row is about."""

import pandas as pd

from learnroute.domain.errors import InputError
from learnroute.reading.advice import column_option
from learnroute.reading.cells.numbers import is_number
from learnroute.reading.columns import CARRYING
from learnroute.reading.headers import GIVEN, LOOSE, OWN, squash
from learnroute.reading.layout.headed import Headed
from learnroute.reading.values import identity

_ALSO_A_RANK = ("stop", "stopp", "halte", "arret", "parada", "drop", "stopid")


def with_sequence(table: Headed) -> Headed:
    """A "Stop" column that counts 1, 2, 3 along each route is the sequence."""
    ranks = [at for at in table.filled("stop") if squash(table.heads[at].title) in _ALSO_A_RANK]
    if not ranks or table.find("sequence") or not len(table.body):
        return table
    at, head = ranks[0], table.heads[ranks[0]]
    if head.rank == GIVEN or not all(
        str(value).isdecimal() and len(str(value)) < 5 for value in table[at].values if value
    ):
        return table
    others = [other for other in table.filled("stop", "customer", "name", "address", "place") if other != at]
    rows = pd.DataFrame({"route": table.routes(), "number": table[at].map(lambda value: int(value or -1), int)})
    rows = rows.assign(day=table.groups("date", "weekday"), name=table[others[0]].codes if others else 0)
    routes = rows[rows["number"] >= 0].drop_duplicates(["route", "number"]).groupby("route")["number"]
    counts = ((routes.min() <= 1) & (routes.max() - routes.min() + 1 == routes.size())).all()
    counts = counts and bool(table.find(*CARRYING))
    shared = (rows.groupby(["day", "number"])["route"].nunique() > 1).any()
    if not others:
        if counts and shared and routes.size().max() > 1:
            guess = next((table.heads[other].title for other in table.unknown()), None)
            raise InputError(
                f"{table.where}: {head} counts 1, 2, 3 along every route, so which column names the stops? "
                f"Give {column_option('stop', guess)}, or {column_option('stop', head.title)} if those are their ids."
            )
        return table
    names = rows[rows.duplicated("number", keep=False)].groupby("number")["name"].nunique()
    # A "Company" or an "Account" may vary at one stop, as a name does not.
    is_named = bool(table.find("date", "weekday", *CARRYING)) and (counts or table.heads[others[0]].field != "place")
    if (is_named and len(names) and (names > 1).mean() > 0.5) or (counts and table.heads[others[0]].field == "stop"):
        return table.recast(at, field="sequence")
    is_ours = (table.heads[others[0]].rank, head.title) == (OWN, "stop") or squash(head.title) == "stopid"
    if counts and not is_ours and not (len(names) and (names == 1).all()):
        table.warn(f"{head} was read as the sequence. If it holds ids, give {column_option('stop', head.title)}.")
        return table.recast(at, field="sequence")
    return table


def with_stop(table: Headed) -> Headed:
    """Let the most telling column stand in for a missing stop column."""
    if table.find("stop"):
        return table
    plain_address = [at for at in table.find("address") if table.heads[at].rank <= OWN]
    whose_name = [at for at in table.find("name") if table.heads[at].rank != OWN]
    listed = [at for at in table.filled("stops") if not any(map(is_number, table[at].values))]
    for at in (
        *table.find("customer"),
        *plain_address,
        *table.find("id"),
        *whose_name,
        *table.find("place", "name", "address"),
        *listed,
    ):
        return table.recast(at, field="stop", rank=max(table.heads[at].rank, LOOSE))
    return table


def check_addresses(table: Headed, stop: int, address: int) -> None:
    """A customer with several addresses is several stops, which must not become one visit."""
    stops, addresses = table[stop], table[address].recoded(lambda value: identity(str(value)))
    rows = pd.DataFrame({"day": table.groups("date"), "stop": stops.codes, "address": addresses.codes})
    rows = rows[~addresses.blank & ~stops.blank].drop_duplicates()
    moved = rows[rows.groupby("stop")["address"].transform("nunique") > 1]
    ours, theirs = table.heads[stop], table.heads[address]
    if moved.empty or ours.rank == GIVEN or (ours.title == "stop" and not moved.duplicated(["day", "stop"]).any()):
        return
    cause = f'"{stops[moved.index[0]]}" has more than one address'
    advice = f"If each is a stop of its own, give {column_option('stop', theirs.title)}"
    if ours.title != "stop" and moved.duplicated(["day", "stop"]).any():
        raise InputError(f"{table.body.source}: {cause}. {advice}; if not, {column_option('stop', ours.title)}.")
    table.warn(f"{cause}. {advice}.")
