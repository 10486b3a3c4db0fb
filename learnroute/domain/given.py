"""Values as a caller has them, often straight from pandas, turned into ours or refused with what was expected."""

import datetime as dt
import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from learnroute.domain.errors import InputError

T = TypeVar("T")

DateLike: TypeAlias = dt.date | str | np.datetime64
"""A date, a datetime or Timestamp, or ISO text."""


def unexpected(what: str, value: object, expected: str) -> InputError:
    shown = repr(value)
    if len(shown) > 40 or "\n" in shown:
        shown = f"a {type(value).__name__}"
    return InputError(f"{what} is {shown}, but must be {expected}")


def expect(value: object, kind: type[T], what: str, advice: str = "") -> T:
    if not isinstance(value, kind):
        raise unexpected(what, value, f"of type {kind.__name__}. {advice}".strip())
    return value


def as_items(values: object, what: str, expected: str) -> tuple[Any, ...]:
    """The items of a list or the like. A table or a mapping is none: it would yield its column names or keys."""
    if isinstance(values, pd.DataFrame | Mapping) or not isinstance(values, Iterable):
        raise unexpected(what, values, f"a list of {expected}.")
    return tuple(values)


def list_of(values: object, kind: type[T], what: str) -> tuple[T, ...]:
    return tuple(expect(item, kind, f"An item of {what}") for item in as_items(values, what, kind.__name__))


def as_pairs(values: object, what: str, expected: str) -> Iterable[tuple[Any, Any]]:
    if not isinstance(values, Mapping | pd.Series):
        raise unexpected(what, values, f"a dict of {expected}")
    return values.items()


def as_id(value: object, what: str) -> str:
    """Ids are text. 12 is "12", and so is the 12.0 that pandas makes of it in a column with blanks."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value) and value % 1 == 0:
        return str(math.floor(value))
    raise unexpected(what, value, "text or a whole number.")


def as_optional_id(value: object, what: str) -> str | None:
    return None if value is None or pd.isna(value) is True else as_id(value, what)


def as_number(value: object, what: str) -> float:
    if not isinstance(value, Real | Decimal | np.bool_):
        raise unexpected(what, value, "a number.")
    return float(value)


def as_date(value: object, what: str) -> dt.date:
    day = value
    with suppress(ValueError):
        if isinstance(value, str):
            day = dt.datetime.fromisoformat(value.strip())
        elif isinstance(value, np.datetime64):
            day = pd.Timestamp(value)
    if not isinstance(day, dt.date) or day is pd.NaT:
        raise unexpected(what, value, 'a date, a Timestamp, or text such as "2024-07-31".')
    return dt.date(day.year, day.month, day.day)


def settle(instance: object, **values: object) -> None:
    """Set fields of a frozen dataclass, from its `__post_init__`."""
    for name, value in values.items():
        object.__setattr__(instance, name, value)


def settle_numbers(instance: object, owner: str, *names: str) -> None:
    for name in names:
        if type(value := getattr(instance, name)) not in (float, int):
            settle(instance, **{name: as_number(value, f"{owner}: {name}")})
