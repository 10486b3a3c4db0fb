"""The capacitated routing problem as an integer program over a set of arcs, for HiGHS."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, linprog, milp

from learnroute.domain.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Program:
    """Variables: x for each arc, then y for each triple, which earns its saving when both of its arcs are driven."""

    start: IntArray
    end: IntArray
    cost: FloatArray
    triple_arcs: IntArray
    """For each triple, the numbers of its two arcs."""
    savings: FloatArray
    demands: IntArray
    capacity: int
    fewest_routes: int
    most_routes: int
    cuts: list[BoolArray] = field(default_factory=list)
    """Sets of nodes that enough vehicles must enter to carry their demand."""

    def keep(self, arcs: BoolArray) -> "Program":
        """The program with only the marked arcs."""
        whole = arcs[self.triple_arcs].all(axis=1)
        return replace(
            self,
            start=self.start[arcs],
            end=self.end[arcs],
            cost=self.cost[arcs],
            triple_arcs=(np.cumsum(arcs) - 1)[self.triple_arcs[whole]],
            savings=self.savings[whole],
        )

    def vehicles_needed(self, demand: IntArray) -> IntArray:
        return np.maximum(1, -(-demand // self.capacity))

    @cached_property
    def _leaving(self) -> sparse.csr_array:
        return _incidence(self.start, len(self.demands))

    @cached_property
    def _entering(self) -> sparse.csr_array:
        return _incidence(self.end, len(self.demands))

    def _equalities(self) -> sparse.csr_array:
        """Each stop is left once and entered once."""
        degrees = sparse.vstack([self._leaving[1:], self._entering[1:]])
        return _padded(degrees, len(self.savings))

    def _inequalities(self) -> tuple[sparse.csr_array, FloatArray]:
        """A and b of A (x, y) ≤ b: the fleet's size, the cuts, and the link from triples to arcs."""
        inside = np.array(self.cuts, dtype=bool).reshape(-1, len(self.demands))
        within = sparse.csr_array(inside[:, self.start] & inside[:, self.end])
        on_arcs = sparse.vstack([self._leaving[[0]], -self._leaving[[0]], within], dtype=float)
        room = inside.sum(axis=1) - self.vehicles_needed(inside @ self.demands)
        rows = [_padded(on_arcs, len(self.savings))]
        # An arc starts at most one triple and ends at most one. That is far tighter than y ≤ x for each triple.
        for arcs in self.triple_arcs.T:
            link = sparse.hstack([-sparse.eye_array(len(self.cost)), _incidence(arcs, len(self.cost))], format="csr")
            rows.append(link[np.unique(arcs)])
        matrix = sparse.vstack(rows, format="csr")
        limits = np.concatenate([[self.most_routes, -self.fewest_routes], room])
        return matrix, np.pad(limits.astype(float), (0, matrix.shape[0] - len(limits)))

    def relax(self, seconds: float) -> OptimizeResult:
        """Solve the linear relaxation."""
        equalities, (inequalities, limits) = self._equalities(), self._inequalities()
        objective = np.concatenate([self.cost, -self.savings])
        ones = np.ones(equalities.shape[0])
        return linprog(objective, inequalities, limits, equalities, ones, (0, 1), options={"time_limit": seconds})

    def solve(self, seconds: float) -> OptimizeResult:
        """Solve in whole numbers. A flow of the load still on board rules out overloads and detached loops."""
        n_arcs, n_triples = len(self.cost), len(self.savings)
        # A stop with no demand gets a token one, too small to matter, so that the flow must reach it.
        token = 1 / (2 * len(self.demands))
        weight = np.where(self.demands > 0, self.demands, token)
        weight[0] = 0
        room = self.capacity + token * (self.demands[1:] == 0).sum()
        unit = weight[1:].mean()
        weight, room = weight / unit, room / unit
        no_triples = sparse.csr_array((n_arcs, n_triples))
        flow = sparse.eye_array(n_arcs)

        def flow_above(per_arc: FloatArray) -> sparse.csr_array:
            return sparse.hstack([sparse.diags_array(-per_arc), no_triples, flow])

        dropped = (self._entering - self._leaving)[1:]
        balance = sparse.hstack([sparse.csr_array((dropped.shape[0], n_arcs + n_triples)), dropped])
        inequalities, limits = self._inequalities()
        return milp(
            np.concatenate([self.cost, -self.savings, np.zeros(n_arcs)]),
            integrality=np.repeat([1, 0], [n_arcs, n_triples + n_arcs]),
            bounds=Bounds(0, np.repeat([1, np.inf], [n_arcs + n_triples, n_arcs])),
            constraints=[
                LinearConstraint(_padded(self._equalities(), n_arcs), 1, 1),
                LinearConstraint(_padded(inequalities, n_arcs), ub=limits),
                LinearConstraint(balance, weight[1:], weight[1:]),
                LinearConstraint(flow_above(weight[self.end]), lb=0),
                LinearConstraint(flow_above(np.where(self.end == 0, 0, room - weight[self.start])), ub=0),
            ],
            options={"time_limit": seconds, "mip_rel_gap": 0},
        )


def _incidence(rows: IntArray, n_rows: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=(n_rows, len(rows)))


def _padded(matrix: sparse.csr_array, columns: int) -> sparse.csr_array:
    return sparse.hstack([matrix, sparse.csr_array((matrix.shape[0], columns))], format="csr")
