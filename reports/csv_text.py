"""What every CSV file that we write has in common."""

import pandas as pd

from learnroute.reading import values


def to_csv(cells: pd.DataFrame) -> str:
    return str(cells.to_csv(index=False, lineterminator="\n"))


def inert(text: str) -> str:
    """Text that no spreadsheet takes for a formula. Our reader undoes this."""
    return f"'{text}" if values.FORMULA.match(text) else text
