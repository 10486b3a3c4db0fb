"""Every choice that changes a proposal. The command line's options and their help are made from these fields."""

import re
from typing import Any, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from learnroute.domain.errors import InputError

Scheme = Literal["exp", "unif", "time", "time2", "simi", "simi2"]
SCHEMES: tuple[Scheme, ...] = get_args(Scheme)

MARKOV_ONLY = ("scheme", "power", "alpha", "smoothing", "order")


class Settings(BaseModel):
    """How to learn and plan. Raises `InputError`, naming the option, for a value that cannot be used."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    model: Literal["learned", "markov", "last-plan", "distance"] = Field(
        default="learned", description="where arc costs come from; any of the next five options alone implies markov"
    )
    scheme: Scheme = Field(default="exp", description="how the Markov model weighs past days")
    power: float | None = Field(default=None, gt=0, le=100, description="exponent of the time and simi schemes")
    alpha: float = Field(default=0.7, gt=0, lt=1, description="decay of the exp scheme")
    smoothing: float = Field(default=0.01, ge=0, le=1e6, description="Laplace smoothing of the Markov model")
    order: int = Field(default=1, ge=1, le=2, description="stops that the Markov model remembers: 1 or 2")
    beta: float = Field(default=1.0, ge=0, le=1, description="habit against km, from 1 (habit) to 0 (shortest)")
    theta: float | None = Field(
        default=None, gt=0, le=1e6, description="sharpness of distance probabilities, per km (default: unit-free)"
    )
    partition: Literal["auto", "weekday", "none"] = Field(
        default="auto", description="whether weekdays are learned apart; auto is weekday, unless learned finds no cause"
    )
    capacity: Literal["stated", "learned", "none"] = Field(
        default="stated", description="load limit: the fleet's, the one the planners keep to, or none"
    )
    use_vehicles: Literal["all", "at-most"] = Field(default="all", description="whether every vehicle gets a route")
    speed: float = Field(default=40.0, ge=0.1, description="km/h, where the distance table gives no minutes")
    osrm: str | None = Field(default=None, description="an OSRM server for km, minutes and the map's lines")
    split_orders: bool = Field(default=False, description="spread an order that no vehicle holds over several")
    allow_unserved: bool = Field(default=False, description="leave out orders that do not fit, and list them")
    solver: Literal["pyvrp", "exact"] | None = Field(
        default=None, description="default: exact for second order on a small day, otherwise pyvrp"
    )
    seed: int = Field(default=0, ge=0, lt=2**31, description="the same inputs and seed give the same plan")
    iterations: int | None = Field(default=None, ge=1, description="PyVRP's effort (default: scaled to the day)")
    time_limit: float | None = Field(default=None, gt=0, description="most seconds for each search of a day")

    def __init__(self, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(explain(error)) from None

    @model_validator(mode="before")
    @classmethod
    def _imply_markov(cls, values: Any) -> Any:
        if isinstance(values, dict) and "model" not in values and any(name in values for name in MARKOV_ONLY):
            return {**values, "model": "markov"}
        return values

    @field_validator("osrm")
    @classmethod
    def _check_address(cls, address: str | None) -> str | None:
        if address is not None and not re.fullmatch(r"https?://[^\s@?#]+", address):
            raise ValueError("give its address, as in http://127.0.0.1:5001, with no password")
        return address

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        if self.order == 2 and self.model != "markov":
            raise ValueError(f"--order 2 needs --model markov, not {self.model}.")
        if self.power is not None and self.scheme in ("exp", "unif"):
            raise ValueError(f"--power is the exponent of --scheme time and simi; {self.scheme} has none.")
        if self.solver == "exact" and self.allow_unserved:
            raise ValueError("--solver exact does not support --allow-unserved. Use --solver pyvrp.")
        return self

    @property
    def needs_distances(self) -> str | None:
        """The option, if any, that cannot work without distances."""
        return "--model distance" if self.model == "distance" else f"--beta {self.beta:g}" if self.beta < 1 else None

    @property
    def refuses_oversized(self) -> bool:
        """Whether an order that no vehicle holds can only be a mistake."""
        return self.capacity == "stated" and not (self.split_orders or self.allow_unserved)

    def baseline(self, model: Literal["last-plan", "distance"]) -> "Settings":
        """A yardstick model under the same rules, so that the comparison is fair."""
        shared = {"partition", "capacity", "use_vehicles", "speed", "split_orders", "allow_unserved", "seed"}
        return Settings(model=model, **self.model_dump(include=shared | {"osrm", "iterations", "time_limit"}))


def flag(name: str) -> str:
    """The command-line spelling of a setting."""
    return "--" + name.replace("_", "-")


def explain(error: ValidationError) -> str:
    first = error.errors()[0]
    if not first["loc"]:
        return first["msg"].removeprefix("Value error, ")
    option = flag(str(first["loc"][0]))
    if first["type"] == "extra_forbidden":
        return f"{option} is not a setting."
    cause = first["msg"].removeprefix("Value error, ").replace("Input should", "the value must")
    return f"{option} {first['input']}: {cause}."
