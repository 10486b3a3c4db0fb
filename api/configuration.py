"""Options override the environment, which overrides learnroute.toml."""

import itertools
import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, Self

from pydantic import ValidationError

from learnroute.domain.errors import InputError
from learnroute.domain.given import as_date, expect, unexpected
from learnroute.domain.period import Period
from learnroute.domain.settings import MARKOV_ONLY, Settings, explain
from learnroute.reading.options import ReadOptions
from learnroute.storage.folders import Folders

FILE = "learnroute.toml"
_ONE_FILE = ("kind", "date")
_READING = tuple(name for name in ReadOptions.model_fields if name not in _ONE_FILE)
_PERIOD = tuple(field.name for field in fields(Period))
_SAVED = (*Settings.model_fields, *_READING, "store", "workers", "dask", "navigation", "tiles", "tiles_credit")
OPTIONS = (*_SAVED, *_ONE_FILE, *_PERIOD, "column")
_WHOLES = {"settings": Settings, "reading": ReadOptions, "period": Period}
"""Options that give all their fields at once, and so leave nothing to the file or the environment."""
_MOST_SETTINGS = 500


@dataclass(frozen=True)
class Configuration:
    home: Path
    _values: Mapping[str, Any]
    _origins: Mapping[str, str]
    """Where each saved value that is in force was set."""

    @classmethod
    def load(cls, home: str | os.PathLike[str] | None, options: Mapping[str, Any]) -> Self:
        given = home or os.environ.get("LEARNROUTE_HOME") or "workspace"
        if not isinstance(given, str | os.PathLike):
            raise unexpected("The workspace", given, "the path of a folder.")
        folder = Path(given).expanduser().resolve()
        if folder.is_file():
            raise InputError(f"--home {given}: that is a file, not a folder.")
        environment = {name: value for name in _SAVED if (value := os.environ.get(f"LEARNROUTE_{name.upper()}"))}
        saved = _read_file(folder / FILE)
        origins = dict.fromkeys(saved, str(folder / FILE)) | dict.fromkeys(environment, "the environment")
        return cls(folder, saved | environment, origins).overridden(options)

    def overridden(self, options: Mapping[str, Any]) -> Self:
        """With these options on top. One that is None counts as not given."""
        given = {name: value for name, value in options.items() if value is not None}
        for name, kind in _WHOLES.items():
            if name in given:
                given = vars(expect(given.pop(name), kind, name)) | given
        for name in given.keys() - set(OPTIONS):
            raise InputError(f'"{name}" is not an option. There are {", ".join(OPTIONS)}.')
        origins = {name: origin for name, origin in self._origins.items() if name not in given}
        return replace(self, _values={**self._values, **given}, _origins=origins)

    def _pick(self, names: Iterable[str]) -> dict[str, Any]:
        return {name: self._values[name] for name in names if name in self._values}

    def _located(self, message: str) -> InputError:
        """Say where a value was set, if not by the caller."""
        origin = self._origins.get(message.split()[0].strip("-:").replace("-", "_"))
        return InputError(f"{message} It is set in {origin}." if origin else message)

    def _settings(self, values: dict[str, Any]) -> Settings:
        try:
            return Settings(**values)
        except InputError as error:
            raise self._located(str(error)) from None

    @property
    def folders(self) -> Folders:
        store = str(self._values.get("store", ""))
        base = self.home if self._origins.get("store", "").endswith(FILE) else Path.cwd()
        return Folders(
            self.home, (store if "://" in store else str(base / Path(store).expanduser())) if store else None
        )

    @property
    def period(self) -> Period:
        given = self._pick(_PERIOD)
        days = {name: as_date(given[name], name) for name in ("first_day", "last_day") if given.get(name) is not None}
        return Period(given.get("last"), given.get("test_share"), **days)

    @property
    def settings(self) -> Settings:
        return self._settings(self._pick(Settings.model_fields))

    @property
    def grid(self) -> dict[str, Settings]:
        """Every distinct combination of the repeated options, named after those that vary."""
        axes = {
            name: value if isinstance(value, list | tuple) else [value]
            for name, value in self._pick(Settings.model_fields).items()
        }
        combinations = list(itertools.islice(itertools.product(*axes.values()), _MOST_SETTINGS + 1))
        if len(combinations) > _MOST_SETTINGS:
            raise InputError(f"The repeated options make more than {_MOST_SETTINGS} combinations.")
        grid: dict[Settings, str] = {}
        for combination in combinations:
            values = dict(zip(axes, combination, strict=True))
            # An option that only some rows use is left out of the others, which would otherwise be repeated or refused.
            if values.get("model", "markov") != "markov" and "markov" in axes["model"]:
                values = {name: value for name, value in values.items() if name not in MARKOV_ONLY}
            if values.get("scheme") in ("exp", "unif") and set(axes["scheme"]) - {"exp", "unif"}:
                values.pop("power", None)
            if values.get("scheme", "exp") != "exp" and "exp" in axes["scheme"]:
                values.pop("alpha", None)
            settings = self._settings(values)
            varied = " ".join(f"{name}={value}" for name, value in values.items() if len(set(axes[name])) > 1)
            grid.setdefault(settings, varied or f"model={settings.model}")
        return {name: settings for settings, name in grid.items()}

    @property
    def reading(self) -> ReadOptions:
        columns = self._values.get("columns", {})
        if not isinstance(columns, dict):
            raise self._located('columns must be a table of lines such as stop = "Klant".')
        pairs = self._values.get("column", ())
        for pair in [pairs] if isinstance(pairs, str) else pairs:
            ours, _, theirs = pair.partition("=")
            if not theirs.strip():
                raise InputError(f"--column {pair}: write it as ours=theirs, as in --column stop=Klant.")
            columns = columns | {ours.strip().lower(): theirs}
        given = self._pick(ReadOptions.model_fields) | {"columns": columns}
        if given.get("date") is not None:
            given["date"] = as_date(given["date"], "--date")
        try:
            return ReadOptions.model_validate(given)
        except ValidationError as error:
            raise self._located(explain(error)) from None

    @property
    def workers(self) -> int | None:
        workers = self._values.get("workers")
        if workers is not None and not (str(workers).isdecimal() and int(workers) > 0):
            raise self._located(f"--workers {workers}: the value must be a whole number of 1 or more.")
        return None if workers is None else int(workers)

    @property
    def navigation(self) -> str:
        link = str(self._values.get("navigation", ""))
        if link and not ("{place}" in link and re.match(r"(?!javascript|data|vbscript)[a-z]+:", link)):
            raise self._located(f"--navigation {link}: give a link with {{place}} where the destination goes.")
        return link

    @property
    def tiles(self) -> tuple[str, str]:
        """The address of the desk's map tiles, if any, and their credit."""
        link = str(self._values.get("tiles", ""))
        if link and not (re.match(r"https?://[\w.{}:-]+/", link) and all(f"{{{axis}}}" in link for axis in "zxy")):
            raise self._located(f"--tiles {link}: give an http or https address with {{z}}, {{x}} and {{y}} in it.")
        return link, str(self._values.get("tiles_credit", ""))

    @property
    def dask(self) -> str | None:
        return str(self._values["dask"]) if "dask" in self._values else None


def _read_file(path: Path) -> dict[str, Any]:
    try:
        content = path.read_bytes()
        text = content.decode("utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
        values = {name.replace("-", "_"): value for name, value in tomllib.loads(text).items()}
    except FileNotFoundError:
        return {}
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{path}: not valid TOML ({error}).") from None
    for name in values:
        if name not in _SAVED:
            raise InputError(f'{path}: "{name}" is not a setting. There are {", ".join(_SAVED)}.')
    return values
