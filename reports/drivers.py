"""A page for each driver, for a phone and for print."""

import re
import unicodedata
from collections.abc import Mapping
from itertools import count
from urllib.parse import quote

from learnroute.domain.geography import Geography
from learnroute.domain.problem import Problem
from learnroute.domain.proposal import Proposal
from learnroute.domain.visit import Visit
from learnroute.reports.templating import render

_PHONE = re.compile(r"\+?\(?\d[\d ().\-/]{3,}\d")


def driver_pages(
    routes: Proposal, problem: Problem, visits: Mapping[str, Visit], navigation: str
) -> dict[str, tuple[str, bytes]]:
    """The file name and the content of each vehicle's page. `navigation` is a link with `{place}` in it, or empty."""
    geography, pages = problem.geography, dict[str, tuple[str, bytes]]()
    for sheet in routes.sheets:
        page = render(
            "driver.html",
            date=routes.date,
            sheet=sheet,
            has_bases=routes.has_bases,
            names=geography.names,
            orders={order.stop: order for order in problem.orders},
            visit_of=lambda stop: visits.get(stop, Visit()),
            call=_call,
            navigate=lambda stop: _navigate(stop, geography, visits.get(stop, Visit()), navigation),
        )
        pages[sheet.vehicle] = _file_name(sheet.vehicle, {name for name, _ in pages.values()}), page
    return pages


def _file_name(vehicle: str, taken: set[str]) -> str:
    """Safe on any file system, whatever the vehicle is called."""
    stem = "-".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", vehicle).lower()))[:50] or "vehicle"
    stem = f"vehicle-{stem}" if re.fullmatch(r"\d+|con|prn|aux|nul|(com|lpt)\d", stem) else stem
    return next(name for n in count(1) if (name := f"{stem}{f'-{n}' * (n > 1)}.html") not in taken)


def _call(phone: str) -> str | None:
    """A link for the first number in the text. A (0) after the country's code is not dialled."""
    if not (found := _PHONE.search(unicodedata.normalize("NFKC", phone))):
        return None
    number = re.sub(r"(?<=\d) *\(0\)", "", found[0])
    number = re.sub(r"^((?:\D*\d){8,}?) */.*", r"\1", number)  # a slash after a whole number starts another
    return "tel:" + re.sub(r"[^+0-9]", "", number)


def _navigate(stop: str, geography: Geography, visit: Visit, template: str) -> str | None:
    """To the coordinates, or else the address. By default a `geo:` link, which goes to the phone's own map."""
    if geography.spherical and stop in geography.coordinates:
        longitude, latitude = geography.coordinates[stop]
        centre = place = f"{latitude:.6f},{longitude:.6f}"
    elif visit.address:
        centre, place = "0,0", quote(visit.address, safe="")
    else:
        return None
    return template.replace("{place}", place) if template else f"geo:{centre}?q={place}"
