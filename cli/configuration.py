"""Options override the environment, which overrides learnroute.toml."""

import itertools
import os
import tomllib
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from learnroute.errors import InputError
from learnroute.settings import MARKOV_ONLY, Settings, explain
from learnroute.storage.reading.options import ReadOptions

if TYPE_CHECKING:
    from learnroute.storage.workspace import Workspace

FILE = "learnroute.toml"
_SAVED = (*Settings.model_fields, "date_format", "decimal", "encoding", "columns", "store", "workers", "dask")
_MOST_SETTINGS = 500


class Configuration:
    def __init__(self, options: Namespace, default_home: str = "workspace") -> None:
        home = getattr(options, "home", None) or os.environ.get("LEARNROUTE_HOME") or default_home
        self.home = Path(home).expanduser().resolve()
        if self.home.is_file():
            raise InputError(f"--home {home}: that is a file, not a folder.")
        # Matplotlib, which PyVRP and MLflow may import, would otherwise write its font cache to the user's home.
        os.environ.setdefault("MPLCONFIGDIR", str(self.home / "cache" / "matplotlib"))
        layers = {
            str(self.home / FILE): _read_file(self.home / FILE),
            "the environment": {
                name: value for name in _SAVED if (value := os.environ.get(f"LEARNROUTE_{name.upper()}"))
            },
            "": {name: value for name, value in vars(options).items() if value is not None},
        }
        self._values = {name: value for layer in layers.values() for name, value in layer.items()}
        self._origins = {name: origin for origin, layer in layers.items() for name in layer}

    def _pick(self, names: Any) -> dict[str, Any]:
        return {name: self._values[name] for name in names if name in self._values}

    def _located(self, message: str) -> InputError:
        """Say where a value was set, if not on the command line."""
        origin = self._origins.get(message.split()[0].strip("-:").replace("-", "_"))
        return InputError(f"{message} It is set in {origin}." if origin else message)

    def _settings(self, values: dict[str, Any]) -> Settings:
        try:
            return Settings(**values)
        except InputError as error:
            raise self._located(str(error)) from None

    @property
    def workspace(self) -> "Workspace":
        from learnroute.storage.workspace import Workspace

        store = str(self._values.get("store", ""))
        base = self.home if self._origins.get("store", "").endswith(FILE) else Path.cwd()
        return Workspace(
            self.home, (store if "://" in store else str(base / Path(store).expanduser())) if store else None
        )

    @property
    def settings(self) -> Settings:
        return self._settings(self._pick(Settings.model_fields))

    @property
    def grid(self) -> dict[str, Settings]:
        """Every distinct combination of the repeated options, named after those that vary."""
        axes = {
            name: value if isinstance(value, list) else [value]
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
        for pair in self._values.get("column", ()):
            ours, _, theirs = pair.partition("=")
            if not theirs.strip():
                raise InputError(f"--column {pair}: write it as ours=theirs, as in --column stop=Klant.")
            columns = columns | {ours.strip().lower(): theirs}
        try:
            return ReadOptions.model_validate(self._pick(ReadOptions.model_fields) | {"columns": columns})
        except ValidationError as error:
            raise self._located(explain(error)) from None

    @property
    def workers(self) -> int | None:
        workers = self._values.get("workers")
        if workers is not None and not (str(workers).isdecimal() and int(workers) > 0):
            raise self._located(f"--workers {workers}: the value must be a whole number of 1 or more.")
        return None if workers is None else int(workers)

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
