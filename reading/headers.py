"""What people call our columns, and which kind of table a set of columns makes."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping

from learnroute.domain.errors import InputError

HEADER_ROWS = 50
"""The header must be among this many rows."""

_ID = ("", " id", " no", " nr", " number", " code")


def _ids(*nouns: str) -> str:
    return ",".join(noun + suffix for noun in nouns for suffix in _ID)


# Each column's names, the most telling first.
ALIASES = {
    "date": "scheduled date,delivery date,route date,plan date,"
    "planned date,service date,visit date,datum,order date,day",
    "weekday": "day of week,dow",
    "vehicle": _ids("vehicle", "truck", "van", "lorry") + ",vehicle name,truck name,licence plate,license plate",
    "trip": _ids("trip", "route", "tour") + ",route name",
    "vehicles": "number of vehicles,vehicle count,num vehicles,trucks,vans,number of trucks,fleet size,count",
    "driver": _ids("driver") + ",driver name",
    "stop": "stop id,stop code," + _ids("customer", "client", "location", "site") + ",place,node,id",
    "address": "delivery address,street address,street,shipping address,service address",
    "phone": "phone number,telephone,tel,mobile,contact phone",
    "note": "notes,comment,comments,remark,remarks,instructions,delivery instructions",
    "zone": "area,region,district,territory,postcode,postal code,zip,zip code",
    "reference": "ref,order id,order no,order nr,order number,order ref,order reference",
    "name": "stop name,customer name,client name,location name,site name",
    "sequence": "seq,stop number,stop no,stop nr,stop sequence,sequence number,"
    "sequence no,stop order,visit order,position",
    "arrival": "arrival time,eta,scheduled at,scheduled time,planned arrival,time",
    "demand": "weight,quantity,qty,load,volume,pallets,units,amount,kg",
    "capacity": "vehicle capacity,max load,max weight,payload,cap",
    "x": "x coordinate,x coord,x km,easting",
    "y": "y coordinate,y coord,y km,northing",
    "lat": "latitude",
    "lon": "lng,long,longitude",
    "depot": "is depot",
    "window_start": "time window start,tw start,window from,earliest,ready time,opens",
    "window_end": "time window end,tw end,window to,latest,due time,closes",
    "service_minutes": "service time,service,service duration,service min",
    "pinned_vehicle": "pinned,pinned to,pin,required vehicle",
    "shift_start": "shift from,start time,start",
    "shift_end": "shift to,end time,end",
    "from": "from stop,from id,origin,source",
    "to": "to stop,to id,destination,target",
    "km": "distance,distance km,dist,kilometres,kilometers",
    "minutes": "travel time,travel minutes,drive time,duration,min,mins",
}

TEXTS = ("name", "zone", "address", "phone", "note", "reference")
_PLACE = ("name", "zone", "address", "phone", "note", "x", "y", "lat", "lon", "depot")
REQUIRED = {
    "stops": ("stop",),
    "routes": ("date", "vehicle", "stop"),
    "orders": ("date", "stop"),
    "fleet": (),
    "distances": ("from", "to", "km"),
}
OPTIONAL = {
    "stops": _PLACE,
    "routes": ("sequence", "arrival", "trip", "demand", "driver", "reference", *_PLACE),
    "orders": ("demand", "window_start", "window_end", "service_minutes", "pinned_vehicle", "reference", *_PLACE),
    "fleet": ("date", "weekday", "vehicle", "vehicles", "capacity", "shift_start", "shift_end", "driver"),
    "distances": ("minutes",),
}

_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")


def squash(header: object) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", str(header)[:200]).casefold().replace("#", "no")))


def unit_of(header: object) -> str:
    """The unit in a header such as "Distance (m)"."""
    found = _UNIT.search(str(header)[:200])
    return found[1] if found else ""


_KNOWN = {
    squash(alias): (ours, rank)
    for ours, aliases in ALIASES.items()
    for rank, alias in reversed(list(enumerate([ours, *aliases.split(",")])))
}
GIVEN = -1
"""The rank of a header that the user named with --column. Our own name has rank 0."""


class Names:
    """Recognises headers, the user's `--column ours=theirs` first."""

    def __init__(self, given: Mapping[str, str]) -> None:
        for ours in given:
            if ours not in ALIASES:
                raise InputError(f'--column {ours}=…: we have no column "{ours}". Ours are {", ".join(ALIASES)}.')
        self._known = _KNOWN | {squash(theirs): (ours, GIVEN) for ours, theirs in given.items()}

    def match(self, header: object) -> tuple[str, int] | None:
        """Our name for a header, and its rank among that column's names."""
        return self._known.get(squash(header)) or self._known.get(squash(_UNIT.sub("", str(header)[:200])))

    def count(self, row: Iterable[object]) -> int:
        return len({found[0] for header in row if header != "" and (found := self.match(header))})


def recognise(columns: Collection[str], dated: bool) -> str | None:
    """The kind that these columns suggest, even if it then lacks one that it requires."""

    def has(*names: str) -> bool:
        return any(name in columns for name in names)

    placed = has("x", "y", "lat", "lon", "depot")
    if has("from", "to") and (has("km") or not has("stop")):
        return "distances"
    if not has("stop") and has("vehicles", "capacity", "shift_start", "shift_end") and not has("sequence"):
        return "fleet"
    if has("capacity") and not (placed or has("vehicle", "trip", "demand", "sequence")):  # "id" is then a vehicle's
        return "fleet"
    if has("vehicle", "trip", "driver"):
        return "routes" if has("stop", "sequence", "arrival", "demand") or placed else "fleet"
    if has("date"):
        return "routes" if has("sequence") and has("stop") else "orders"
    if has("demand", "window_start", "window_end", "pinned_vehicle") and (dated or not placed):
        return "orders"
    return "stops" if has("stop") or placed else None
