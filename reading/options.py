"""What a user can say about a file where the file itself is ambiguous."""

import codecs
import datetime as dt
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator


class ReadOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    kind: Literal["stops", "routes", "orders", "fleet", "distances"] | None = Field(
        default=None, description="the kind of table, if its columns do not tell"
    )
    date: dt.date | None = Field(default=None, description="the date of a file that has none in its rows or name")
    date_format: str | None = Field(default=None, description="dmy, mdy, ymd, or a pattern such as %d/%m/%Y")
    decimal: Literal["point", "comma"] | None = Field(
        default=None, description="the decimal mark of numbers like 1,234"
    )
    encoding: str | None = Field(default=None, description="the code page of text that is not Unicode, such as cp1251")
    columns: dict[str, str] = Field(default_factory=dict)
    """Our name for a column, and the file's."""

    @field_validator("encoding")
    @classmethod
    def _known(cls, encoding: str | None) -> str | None:
        if encoding is not None:
            try:
                "".encode(codecs.lookup(encoding).name)
            except LookupError:
                raise ValueError("there is no such encoding") from None
        return encoding
