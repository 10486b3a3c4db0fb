"""Several kinds of load side by side, such as a weight and a volume."""

from learnroute.domain.measures import measure_of
from learnroute.reading.columns import LOADS
from learnroute.reading.headers import GIVEN, LOOSE, OWN, kind_of_load, named_load
from learnroute.reading.layout.headed import Headed

_PHYSICAL = ("weight", "volume")


def further_loads(table: Headed, kind: str) -> tuple[Headed, dict[str, int]]:
    """The table with only the first kind of each load left to choose from, and the others by names like demand_m3."""
    if kind == "fleet" and not table.find("capacity"):
        for at in table.find("demand"):
            table = table.recast(at, field="capacity")
    further = {}
    for field in ("capacity",) if kind == "fleet" else ("demand", "pickup") if kind in ("routes", "orders") else ():
        found = table.filled(field)
        keys = {at: kind_of_load(table.heads[at]) for at in found}
        measures = {at: key and measure_of(key) for at, key in keys.items()}
        is_plain = any(table.heads[at].rank in (GIVEN, OWN) and not keys[at] for at in found)
        is_chosen = is_plain or any(table.heads[at].rank == GIVEN for at in found)
        first = found[0] if is_chosen else next((at for at in found if measures[at] == "weight"), next(iter(found), 0))
        seen = {measures.get(first)}
        for at in found:
            head = table.heads[at]
            # Beside a column that is plainly the load, or that the user chose, only our own spelling adds a kind.
            is_meant = named_load(head.title) or (not is_chosen and (head.rank < LOOSE or measures[at] in _PHYSICAL))
            if (
                at != first
                and keys[at]
                and measures[at] not in seen
                and is_meant
                and (is_chosen or keys[first] or named_load(head.title))
            ):
                seen.add(measures[at])
                further[f"{field}_{keys[at]}"] = at
                table = table.recast(at, field=LOADS[field])
    return table, further
