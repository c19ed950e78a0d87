"""The partition as a mixed-integer program on HiGHS (Siniscalchi-Minna et al. 2020, Eq. 10).

The paper has a product δil δjl for each pair and part, whose relaxation bounds next to nothing. We keep
their sum over parts, y_ij, which is 1 where i and j are together. The optimum is the same, and y admits
cuts: being together is transitive, and a row of y gives the size of a part.

The variables are, in order: y for each pair, ρ for each pair of parts, and δ as `[turbine][part]`.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from layoutopt.control.mpc.partition_cost import BALANCE_WEIGHT, partition_cost
from layoutopt.farm import Floats, Ints

CUT_ROUNDS = 12
CUTS_PER_TURBINE = 10  # in one round
TOLERANCE = 1e-6


@contextmanager
def _silenced() -> Iterator[None]:
    """Some builds of HiGHS print a debugging line whatever their options say, which would spoil `--json`."""
    kept = os.dup(1)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


class PartitionProgram:
    def __init__(self, costs: Floats, parts: int) -> None:
        self.costs, self.count, self.parts = costs, len(costs), parts
        self.first, self.second = np.triu_indices(self.count, 1)
        pairs = len(self.first)
        self.y = np.zeros(costs.shape, np.int64)
        self.y[self.first, self.second] = self.y[self.second, self.first] = np.arange(pairs)
        self.rho = pairs + np.arange(parts * (parts - 1) // 2)
        self.delta = pairs + len(self.rho) + np.arange(self.count * parts).reshape(self.count, parts)
        self.objective = np.zeros(self.delta.max() + 1)
        self.objective[:pairs], self.objective[self.rho] = costs[self.first, self.second], BALANCE_WEIGHT
        self.upper = np.ones(len(self.objective))
        self.upper[self.rho] = self.count

    def solve(self, start: Ints, nodes: int) -> tuple[Ints, float]:
        """The best partition known after `nodes` nodes, and a lower bound on the cost of any."""
        known = partition_cost(self.costs, start)
        cuts, bound = self._relaxation(known)
        if bound >= known - TOLERANCE or not nodes:
            return start, bound
        integral = np.zeros(len(self.objective))
        integral[self.delta] = 1
        # scipy takes no starting point, so the start's cost enters as a ceiling.
        ceiling = LinearConstraint(self.objective, ub=known + TOLERANCE)
        with _silenced():
            found = milp(
                self.objective,
                integrality=integral,
                bounds=Bounds(0, self._without_symmetry(start)),
                constraints=[*cuts, *self._assignment(), ceiling],
                options={"node_limit": nodes, "mip_rel_gap": 0.0},
            )
        if found.x is None:
            return start, bound
        labels = found.x[self.delta].argmax(axis=1)
        better = partition_cost(self.costs, labels) < known - TOLERANCE
        return labels if better else start, max(bound, found.mip_dual_bound)

    def _rows(
        self, columns: Ints, values: ArrayLike, low: float = -np.inf, high: float = np.inf
    ) -> LinearConstraint:
        """One constraint for each row of `columns`, all with the coefficients `values`."""
        rows, width = columns.shape
        entries = np.broadcast_to(values, columns.shape).ravel(), columns.ravel(), np.arange(rows + 1) * width
        return LinearConstraint(sparse.csr_array(entries, (rows, len(self.objective)), float), low, high)

    def _assignment(self) -> list[LinearConstraint]:
        """Eqs. 5b and 5c, the link from δ to y (10d-f), and the differences in size (10g, 10h)."""
        pair = np.repeat(self.y[self.first, self.second], self.parts)
        link = np.column_stack([pair, self.delta[self.first].ravel(), self.delta[self.second].ravel()])
        one, other = np.triu_indices(self.parts, 1)
        sizes = np.column_stack([self.rho, self.delta.T[one], self.delta.T[other]])
        difference = np.repeat([1, -1], self.count)
        # The cost pushes each y one way, so only the bound against that way is needed.
        attracts = self.objective[pair] < 0
        return [
            self._rows(self.delta.T, 1, low=1),
            self._rows(self.delta, 1, 1, 1),
            self._rows(link[~attracts], [-1, 1, 1], high=1),
            self._rows(link[attracts], [1, 1, -1], high=1),
            *(self._rows(sizes, [1, *(sign * difference)], low=0) for sign in (1, -1)),
        ]

    def _without_symmetry(self, start: Ints) -> Floats:
        """Upper bounds that number the parts by their first member, one turbine of each part leading."""
        leaders = np.unique(start, return_index=True)[1]
        upper = self.upper.copy()
        for place, turbine in enumerate(leaders):
            upper[self.delta[turbine, place + 1 :]] = 0
        return upper

    def _size_cuts(self) -> list[LinearConstraint]:
        """f3 >= |m s - n| for the size s of any turbine's part; and equal parts have the fewest pairs."""
        count, parts = self.count, self.parts
        companions = self.y[~np.eye(count, dtype=bool)].reshape(count, count - 1)
        columns = np.column_stack([np.tile(self.rho, (count, 1)), companions])
        ones, equal = np.ones(len(self.rho)), np.bincount(np.arange(count) % parts)
        larger = (count % parts) * (parts - count % parts)
        return [
            *(
                self._rows(columns, [*ones, *[sign * parts] * (count - 1)], low=sign * (count - parts))
                for sign in (1, -1)
            ),
            self._rows(self.y[None, self.first, self.second], 1, low=(equal * (equal - 1)).sum() / 2),
            self._rows(self.rho[None], 1, low=larger),
        ]

    def _relaxation(self, known: float) -> tuple[list[LinearConstraint], float]:
        """The linear program in y and ρ alone, with y_ij + y_jk - y_ik <= 1 added wherever it is broken."""
        fixed, triangles = self._size_cuts(), np.zeros((0, 3), np.int64)
        for _ in range(CUT_ROUNDS):
            cuts = [*fixed, self._rows(triangles, [1, 1, -1], high=1)]
            found = milp(self.objective, bounds=Bounds(0, self.upper), constraints=cuts)
            together = found.x[self.y] * ~np.eye(self.count, dtype=bool)
            excess = together[:, :, None] + together[:, None, :] - together - 1  # [j][i][k]
            j, i, k = np.nonzero(np.triu(excess > 1e-3, 1))
            if not len(j) or found.fun >= known - TOLERANCE:
                break
            worst = np.argsort(-excess[j, i, k], kind="stable")[: CUTS_PER_TURBINE * self.count]
            triangles = np.vstack(
                [triangles, np.column_stack([self.y[i, j], self.y[j, k], self.y[i, k]])[worst]]
            )
        return cuts, float(found.fun)
