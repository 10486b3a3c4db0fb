"""Noticing that the last few days are unlike the weeks before them."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from learnroute.domain.history import History

DAYS_NEEDED = 91
RECENT_DAYS = 3
_BASELINE_DAYS = 35
_LEAST_BASELINE = 10
_LIKE_DAYS = 4
_SPREADS = 3.0
_LEAST_RISE = {"customers": 10.0, "accuracy": 15.0}


@dataclass(frozen=True)
class Alert:
    kind: str
    """Either "customers" or "accuracy"."""
    since: dt.date
    message: str


def alerts(history: History, arc_differences: Mapping[dt.date, float]) -> list[Alert]:
    """What has shifted by the end of `history`, given the arc difference of each scored proposal."""
    found = []
    if shift := _shift(customer_change(history.latest(DAYS_NEEDED)), _LEAST_RISE["customers"]):
        since, now, usual = shift
        message = (
            f"Since {since}, {now:.0f}% of the customers differ from the same weekdays before; {usual:.0f}% is usual."
        )
        found.append(Alert("customers", since, message))
    if shift := _shift(arc_differences, _LEAST_RISE["accuracy"]):
        since, now, usual = shift
        message = f"Since {since}, the planners have changed {now:.0f}% of the legs; {usual:.0f}% is usual."
        found.append(Alert("accuracy", since, message))
    return found


def customer_change(history: History) -> dict[dt.date, float]:
    """For each day, the Jaccard distance in percent from its stops to those of the last like days, by the median."""
    stops = [set(codes.tolist()) for codes in history.by_day(history.code)]
    change = {}
    for n, day in enumerate(history.dates.tolist()):
        like = np.flatnonzero(history.weekdays[:n] == day.weekday())[-_LIKE_DAYS:]
        if len(like):
            change[day] = 100 * float(np.median([len(stops[n] ^ stops[m]) / len(stops[n] | stops[m]) for m in like]))
    return change


def _shift(series: Mapping[dt.date, float], least_rise: float) -> tuple[dt.date, float, float] | None:
    """The first recent day, the recent level and the usual one, if the recent days stand well clear of the usual.

    Medians keep one odd day, such as a holiday, from raising an alert or from hiding the next.
    """
    days = sorted(series)[-RECENT_DAYS - _BASELINE_DAYS :]
    if len(days) < RECENT_DAYS + _LEAST_BASELINE:
        return None
    values = np.array([series[day] for day in days])
    baseline, recent = values[:-RECENT_DAYS], values[-RECENT_DAYS:]
    usual = float(np.median(baseline))
    spread = 1.4826 * float(np.median(np.abs(baseline - usual)))
    if np.median(recent) > usual + max(_SPREADS * spread, least_rise) and recent.min() > usual + least_rise / 2:
        return days[-RECENT_DAYS], float(np.median(recent)), usual
    return None
