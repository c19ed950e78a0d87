"""The quadratic program that every predictive controller solves, on OSQP."""

import numpy as np
import osqp
from scipy import sparse

from layoutopt.farm import Floats

HORIZON = 3
TOLERANCE_MW = 1e-4


def dispatch(total_mw: float, weight: Floats, low_mw: Floats, high_mw: Floats) -> Floats:
    """Powers in proportion to `weight`, as far as their limits allow, that add up to `total_mw`.

    They minimise the sum of u² / weight. A total that is out of reach gives the nearer limits.
    """
    powers = weight * (total_mw / weight.sum())
    if ((powers >= low_mw) & (powers <= high_mw)).all():
        return powers
    # The sum is piecewise linear in the common factor, with a corner wherever a power meets a limit.
    corners = np.concatenate([low_mw / weight, high_mw / weight])
    order = corners.argsort()
    corners, slopes = corners[order], np.concatenate([weight, -weight])[order].cumsum()
    totals = np.zeros(len(corners))
    np.cumsum(slopes[:-1] * (corners[1:] - corners[:-1]), out=totals[1:])
    factor = np.interp(total_mw - low_mw.sum(), totals, corners)
    return np.minimum(np.maximum(factor * weight, low_mw), high_mw)


class HorizonProblem:
    """Chooses set-points u(0) ... u(H-1), each within its limits, for the least

        tracking |free + response (u - target)|² + Σ spread (u(k) - target)² + smoothing Σ |u(k) - u(k-1)|².

    The solver is set up once; each solve changes vectors only, and starts from the last solution.
    Its variables are u - target and then the H errors, which keeps the matrices sparse for any farm.
    """

    def __init__(self, response: Floats, tracking: float, spread: Floats, smoothing: float) -> None:
        self._count, self._smoothing = len(spread), smoothing
        size = HORIZON * self._count
        change = sparse.eye(size) - sparse.eye(size, k=-self._count)
        cost = sparse.block_diag([smoothing * change.T @ change, tracking * sparse.eye(HORIZON)])
        hessian = sparse.csc_matrix(sparse.triu(cost + sparse.eye(size + HORIZON)))
        hessian.eliminate_zeros()
        hessian.sort_indices()
        self._diagonal = hessian.indptr[1 : size + 1] - 1
        hessian.data[hessian.indptr[1:] - 1] -= 1  # added so that the diagonal is stored even if it is 0
        self._unspread = hessian.data[self._diagonal]
        hessian.data[self._diagonal] += np.tile(spread, HORIZON)
        rows = sparse.bmat([[sparse.eye(size), None], [-sparse.csc_matrix(response), sparse.eye(HORIZON)]])
        self._linear, self._low, self._high = np.zeros((3, size + HORIZON))
        self._high[:size] = 1.0  # OSQP scales its steps by which rows are equalities at the start
        self._solver = osqp.OSQP(algebra="builtin")
        self._solver.setup(
            hessian,
            self._linear,
            sparse.csc_matrix(rows),
            self._low,
            self._high,
            verbose=False,
            warm_starting=True,
            eps_abs=TOLERANCE_MW,
            eps_rel=TOLERANCE_MW,
            check_termination=5,
            check_dualgap=False,
            adaptive_rho_interval=50,  # in iterations; by the clock, results would not repeat
        )
        self.unsolved = 0  # solves that ended short of the tolerance

    def set_spread(self, spread: Floats) -> None:
        self._solver.update(Px=self._unspread + np.tile(spread, HORIZON), Px_idx=self._diagonal)

    def solve(self, free: Floats, target: Floats, last: Floats, low: Floats, high: Floats) -> Floats:
        """u(0), given `last` = u(-1)."""
        self._linear[: self._count] = self._smoothing * (target - last)
        for bound, limit in ((self._low, low), (self._high, high)):
            bound[:-HORIZON].reshape(HORIZON, -1)[:] = limit - target
            bound[-HORIZON:] = free
        self._solver.update(q=self._linear, l=self._low, u=self._high)
        found = self._solver.solve(raise_error=False)
        self.unsolved += found.info.status_val != osqp.SolverStatus.OSQP_SOLVED
        # The solver meets bounds only to its tolerance.
        return np.minimum(np.maximum(target + found.x[: self._count], low), high)
