"""Refusing a row, by its file and number."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from learnroute.domain.errors import InputError
from learnroute.domain.wording import count


def refuse(rows: pd.DataFrame, bad: Any, cause: Callable[[Any], str]) -> None:
    """Raise `InputError` for the first of the marked rows, if any."""
    if message := remark(rows, bad, cause):
        raise InputError(message[0])


def remark(rows: pd.DataFrame, marked: Any, cause: Callable[[Any], str]) -> list[str]:
    """A message about the first of the marked rows, or none."""
    if not (marks := np.asarray(marked, dtype=bool)).any():
        return []
    row = rows.iloc[int(marks.argmax())]
    more = f" {count(int(marks.sum()) - 1, 'more row')} like this." if marks.sum() > 1 else ""
    return [f"{place(row)}: {cause(row)}{more}"]


def place(row: Any) -> str:
    return f"{row['source']}, row {row['row']}"
