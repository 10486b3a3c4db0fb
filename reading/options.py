"""What a user can say about a file where the file itself is ambiguous."""

import codecs
import datetime as dt
from typing import Literal
from zoneinfo import ZoneInfo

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
    layout: Literal["visits", "cells", "columns"] | None = Field(
        default=None, description="where a table leaves it open: a visit per row, a route per cell, or one per column"
    )
    local_zone: str | None = Field(
        default=None, description="the time zone that timestamps with an offset are brought to, such as Europe/Brussels"
    )
    ignore_columns: tuple[str, ...] = Field(
        default=(), description="columns to pass over without a warning, separated by commas"
    )
    columns: dict[str, str] = Field(default_factory=dict)
    """Our name for a column, and the file's."""

    @field_validator("ignore_columns", mode="before")
    @classmethod
    def _listed(cls, columns: object) -> object:
        return (columns,) if isinstance(columns, str) else columns

    @field_validator("local_zone")
    @classmethod
    def _existing(cls, zone: str | None) -> str | None:
        if zone is not None:
            try:
                ZoneInfo(zone)
            except (LookupError, OSError, ValueError):
                raise ValueError("there is no such zone. Write it as Europe/Brussels") from None
        return zone

    @field_validator("encoding")
    @classmethod
    def _known(cls, encoding: str | None) -> str | None:
        if encoding is not None:
            try:
                "".encode(codecs.lookup(encoding).name)
            except LookupError:
                raise ValueError("there is no such encoding") from None
        return encoding
