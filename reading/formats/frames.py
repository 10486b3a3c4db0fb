"""A pandas DataFrame, which is read like any file."""

import numpy as np
import pandas as pd

from learnroute.reading import limits
from learnroute.reading.grid import Column, Grid, cell


def read_frame(frame: pd.DataFrame, source: str) -> Grid:
    """Rows are numbered as `iloc` numbers them. An index counts as a column if it has a name."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    limits.check_shape(source, *frame.shape)
    columns = [_column(name, values) for name, values in frame.items()]
    return Grid(source, columns, np.arange(-1, len(frame)), how="a DataFrame")


def _column(name: object, values: pd.Series) -> Column:
    """The name, then the cells."""
    if values.dtype == np.float32:
        values = values.astype(str).astype(float)  # 0.6, not 0.6000000238
    try:
        codes, distinct = pd.factorize(values)
    except TypeError:  # lists in cells
        codes, distinct = pd.factorize(values.map(cell, na_action="ignore"))
    # What `read_csv` calls a column that has no name.
    title = "" if str(name).startswith("Unnamed: ") else cell(name)
    return Column(np.concatenate([[0], codes + 2]), [title, "", *map(cell, distinct.tolist())])
