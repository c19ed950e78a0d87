"""All of a case's limits together: which a design breaks, and how much room it has on each."""

from typing import NamedTuple

import numpy as np

from layoutopt.farm import Case, Design, Floats, constraints
from layoutopt.project.limits import noise, turbulence


class Margin(NamedTuple):
    """One limit, where a design comes nearest to it."""

    key: str  # in JSON, with the unit of the margin
    where: str  # a turbine, a pair or a dwelling
    value: float
    limit: float
    margin: float  # negative where the limit is broken


def has_limits(case: Case) -> bool:
    """Whether it has any beyond the boundary and the least spacing."""
    setback = case.site and case.site.boundary_setback_m
    return bool(setback or case.spacing_ellipse or case.turbulence_category or case.noise)


def turbulence_ratio(case: Case, design: Design) -> Floats:
    """Each turbine's worst, of the speeds that are checked."""
    return turbulence.ratios(case, design).max(axis=1)


def violations(case: Case, design: Design, tolerance_m: float = 0.0) -> list[str]:
    """A sentence for each limit that the design breaks, the worst of each kind first."""
    found = constraints.violations(case, design, tolerance_m)
    if case.turbulence_category:
        ratio = turbulence_ratio(case, design) * ~turbulence.exempt(case)
        found += [
            f"the turbulence at {case.names[i]} is {ratio[i]:.3f} times that of category "
            f"{case.turbulence_category}"
            for i in np.argsort(-ratio, kind="stable")[: (ratio > 1).sum()]
        ]
    if case.noise:
        level, limit = noise.levels_db(case, design), case.noise.limit_db
        found += [
            f"the noise at {case.noise.names[k]} is {level[k]:.2f} dB(A), over {limit[k]:g}"
            for k in np.argsort(limit - level, kind="stable")[: (level > limit).sum()]
        ]
    return found


def margins(case: Case, design: Design) -> list[Margin]:
    found, own = [], np.flatnonzero(~case.fixed)
    if case.site is not None:
        inset, setback = case.site.inset_m(design.x_m[own], design.y_m[own]), case.site.boundary_setback_m
        least = float(inset.min())
        found.append(Margin("boundary_m", case.names[own[inset.argmin()]], least, setback, least - setback))
    distance, spacing = constraints.spacings_m(case, design)
    if spacing.any():
        room = np.where(spacing > 0, distance - spacing, np.inf)
        i, j = divmod(int(room.argmin()), case.count)
        pair = f"{case.names[i]} and {case.names[j]}"
        found.append(
            Margin("spacing_m", pair, float(distance[i, j]), float(spacing[i, j]), float(room[i, j]))
        )
    if case.turbulence_category:
        ratio = turbulence_ratio(case, design) * ~turbulence.exempt(case)
        worst = float(ratio.max())
        found.append(Margin("turbulence_ratio", case.names[ratio.argmax()], worst, 1.0, 1 - worst))
    if case.noise:
        level = noise.levels_db(case, design)
        k = int((level - case.noise.limit_db).argmax())
        loudest, limit = float(level[k]), float(case.noise.limit_db[k])
        found.append(Margin("noise_db", case.noise.names[k], loudest, limit, limit - loudest))
    return found


def limits_to_dict(case: Case, design: Design) -> dict[str, object]:
    """The keys that such limits add to result.json and check.json."""
    if not has_limits(case):
        return {}
    data: dict[str, object] = {"margins": {one.key: one.margin for one in margins(case, design)}}
    if case.turbulence_category:
        data["turbine_turbulence_ratio"] = turbulence_ratio(case, design).tolist()
    if case.noise:
        data["receptor_level_db"] = noise.levels_db(case, design).tolist()
    return data
