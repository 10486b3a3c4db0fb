"""The planner's edits, each as one step to undo with words for it."""

from collections.abc import Sequence
from dataclasses import dataclass

from learnroute.api.drafts import editing
from learnroute.api.drafts.board import Lane, Place
from learnroute.api.drafts.sitting import Sitting
from learnroute.domain.errors import InputError
from learnroute.domain.wording import count
from learnroute.storage.drafts import Call, Runs


@dataclass(frozen=True)
class Moves:
    """What can be done in a sitting with some of its calls, which are in the order of the lists."""

    sitting: Sitting
    chosen: Sequence[Call]

    @property
    def lanes(self) -> dict[str, Lane]:
        return {lane.vehicle.name: lane for lane in self.sitting.board.lanes(self.sitting.runs)}

    @property
    def calls(self) -> Sequence[Call]:
        if not self.chosen:
            raise InputError("Select a stop first.")
        return self.chosen

    @property
    def vehicle(self) -> str:
        """That of the first of the calls that is on one."""
        for name, lane in self.lanes.items():
            if not set(self.calls).isdisjoint(lane.run.calls):
                return name
        raise InputError("Select a stop that is on a route first.")

    @property
    def subject(self) -> str:
        stops = [call.stop for call in self.calls if call.stop]
        return (
            count(len(stops), "stop") if stops[1:] else f'"{self.sitting.board.name(*stops)}"' if stops else "a reload"
        )

    @property
    def _runs(self) -> Runs:
        return self.sitting.runs

    def move(self, vehicle: str, before: str | None) -> None:
        if vehicle == editing.ASIDE:
            what = f"Set aside {self.subject}" if any(call.stop for call in self.calls) else "Removed a reload"
        else:
            what = f"Moved {self.subject} to {self._known(vehicle)}"
        self.sitting.edit(what, editing.move(self._runs, self.calls, vehicle, before))

    def take(self, place: Place) -> None:
        runs = editing.move(self._runs, place.calls, self._known(place.vehicle), place.before)
        self.sitting.edit(f"Moved {self.subject} to {place.vehicle}", runs)

    def assign(self, vehicle: str) -> None:
        """Put each at its best place on a vehicle, in turn."""
        if vehicle == editing.ASIDE or not self.lanes[self._known(vehicle)].run.calls:
            return self.move(vehicle, None)
        runs = editing.move(self._runs, self.calls, editing.ASIDE)
        for call in self.calls:
            for place in self.sitting.board.other_places(runs, call, most=1, on=vehicle):
                runs = editing.move(runs, place.calls, vehicle, place.before)
        return self.sitting.edit(f"Moved {self.subject} to {vehicle}", runs)

    def nudge(self, across: int, down: int) -> None:
        """Move them one place later or earlier, or to the same place on the next or previous vehicle."""
        lanes, vehicle = self.lanes, self.vehicle
        at = next(n for n, call in enumerate(lanes[vehicle].run.calls) if call in self.calls) + down
        if at >= 0 and 0 <= (column := list(lanes).index(vehicle) + across) < len(lanes):
            target = list(lanes)[column]
            staying = [call.key for call in lanes[target].run.calls if call not in self.calls]
            self.move(target, staying[at] if at < len(staying) else None)

    def reverse(self, vehicle: str) -> None:
        self.sitting.edit(f"Reversed {self._known(vehicle)}", editing.reverse(self._runs, vehicle))

    def swap(self, one: str, other: str) -> None:
        self.sitting.edit(f"Swapped {self._known(one)} and {self._known(other)}", editing.swap(self._runs, one, other))

    def add_reload(self) -> None:
        runs = editing.add_reload(self._runs, self.vehicle, self.calls[0].key)
        self.sitting.edit(f"Added a reload before {self.subject}", runs)

    def toggle_lock(self) -> None:
        locks = not all(call.locked for call in self.calls)
        runs = editing.lock(self._runs, {call.key for call in self.calls}, locks)
        self.sitting.edit(f"{'Locked' if locks else 'Unlocked'} {self.subject}", runs)

    def toggle_route_lock(self, vehicle: str) -> None:
        locks = not self.lanes[self._known(vehicle)].run.locked
        self.sitting.edit(
            f"{'Locked' if locks else 'Unlocked'} {vehicle}", editing.lock_run(self._runs, vehicle, locks)
        )

    def check(self) -> None:
        self.sitting.edit(f"Checked {self.subject}", editing.check(self._runs, {call.key for call in self.calls}))

    def _known(self, vehicle: str) -> str:
        if vehicle not in self.lanes:
            raise InputError(f'Vehicle "{vehicle}" no longer drives on this day.')
        return vehicle
