"""What has been learned of a company."""

import json
from dataclasses import asdict, dataclass
from typing import Self

from learnroute.domain.problem import Problem
from learnroute.models.learned.approach import Approach
from learnroute.models.learned.calibration import Calibration
from learnroute.models.learned.classifier import Classifier
from learnroute.models.learned.eve import Eve
from learnroute.models.learned.judging import Judgement, plan_zones

_ZONE_ITERATIONS = 500


@dataclass(frozen=True)
class Fit:
    approach: Approach
    zones: Classifier | None
    stops: Classifier
    confidence: Calibration

    def judge(self, eve: Eve, problem: Problem) -> Judgement:
        plan = None
        if self.zones:
            day = eve.zoned(problem)
            plan = plan_zones(eve, day, self.zones.chances(eve.zone_arcs(day)), _ZONE_ITERATIONS)
        return Judgement.of(eve, problem, self.stops.chances(eve.stop_arcs(problem, plan)), plan)

    @property
    def parameters(self) -> dict[str, float]:
        groups = {
            "approach.": asdict(self.approach),
            "": self.stops.coefficients,
            "zone_order.": self.zones.coefficients if self.zones else {},
            "calibration.": asdict(self.confidence),
        }
        return {group + name: float(value) for group, values in groups.items() for name, value in values.items()}

    def dump(self) -> bytes:
        return json.dumps(asdict(self)).encode()

    @classmethod
    def load(cls, content: bytes) -> Self:
        fit = json.loads(content)
        zones = Classifier(**fit["zones"]) if fit["zones"] else None
        return cls(Approach(**fit["approach"]), zones, Classifier(**fit["stops"]), Calibration(**fit["confidence"]))
