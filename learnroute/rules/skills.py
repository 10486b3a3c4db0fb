"""A vehicle has all the skills that its orders ask for."""

from collections.abc import Iterator
from functools import cached_property

from learnroute.domain.problem import Problem
from learnroute.domain.vehicles import Vehicle
from learnroute.domain.wording import quoted
from learnroute.rules.rule import Cargo, Rule, Shares


def unskilled(problem: Problem) -> dict[str, str]:
    """A sentence for each order whose skills no vehicle that it may go on has, by stop."""
    return {
        order.stop: f'Stop "{order.stop}" needs the skills {quoted(order.skills)}, which '
        + (f'vehicle "{order.pinned_vehicle}" lacks.' if order.pinned_vehicle else "no one vehicle has.")
        for order in problem.orders
        if order.skills
        and not any(
            set(order.skills) <= set(v.skills) for v in problem.vehicles if order.pinned_vehicle in (None, v.name)
        )
    }


class Skills(Rule):
    name = "skills"
    effort = 3

    @cached_property
    def _asked(self) -> list[str]:
        return sorted({skill for order in self.problem.orders for skill in order.skills})

    @property
    def applies(self) -> bool:
        return bool(self._asked)

    def breaches(self, vehicle: Vehicle, tour: list[int], shares: Shares) -> Iterator[str]:
        for order in self.orders_on(tour):
            if lacking := [skill for skill in order.skills if skill not in vehicle.skills]:
                yield f'Stop "{order.stop}" needs the skill {quoted(lacking)}, which vehicle "{vehicle.name}" lacks.'

    def obstacles(self) -> Iterator[str]:
        yield from unskilled(self.problem).values()

    def lifted(self) -> Problem:
        return self.problem.with_orders(skills=())

    def trait(self, vehicle: Vehicle) -> tuple[bool, ...]:
        return tuple(skill in vehicle.skills for skill in self._asked)

    def cargo(self) -> Iterator[Cargo]:
        for skill in self._asked:
            yield Cargo.reserved(
                [skill in o.skills for o in self.problem.orders], [skill in v.skills for v in self.problem.vehicles]
            )
