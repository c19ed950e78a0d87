"""What was read, and what was assumed."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import shapely

from layoutopt.farm import Case, Floats, Site, Turbine, WindRose
from layoutopt.farm.noise import total_db
from layoutopt.report.tables.costs import describe_project
from layoutopt.report.tables.table import TextTable, shortened
from layoutopt.wakes import MODELS, ROTORS, SUPERPOSITIONS, check_settings
from layoutopt.wakes.rotor import RotorRule


def inputs_table(case: Case) -> TextTable:
    """The case in a few lines, so that a misread file shows at once."""
    rose, wake = case.rose, check_settings(case.wake)
    low, high = rose.turbulence.min(), rose.turbulence.max()
    air = [
        f"shear exponent {rose.shear_exponent:.3g}",
        f"turbulence {low:.3g}" + f" to {high:.3g}" * bool(high - low > 1e-6),
        f"density {rose.air_density_kg_m3:.4g} kg/m³",
        f"veer {rose.veer_deg:g}°" * bool(rose.veer_deg),
        f"direction uncertain by {case.direction_sigma_deg:g}°" * bool(case.direction_sigma_deg),
    ]
    limits = f"spacing {case.min_spacing_diameters:g} D or more, yaw "
    limits += (
        "from {:g}° to {:g}°".format(*case.yaw_range_deg)
        if case.yaw_range_deg
        else f"within ±{case.max_yaw_deg:g}°"
    )
    limits += " at {:g} to {:g} m/s".format(*case.yaw_speeds_ms) if case.yaw_speeds_ms else ""
    limits += f" in steps of up to {case.max_yaw_step_deg:g}°" if case.max_yaw_step_deg else ""
    limits += ", on one lattice" * case.grid + "".join(f", {text}" for text in _permits(case))
    model = [wake.model, f"superposition {wake.superposition}", f"rotor rule {wake.rotor}"]
    model += [f"{name} {value:g}" for name, value in wake.parameters] + ["with blockage"] * wake.blockage
    rows = [
        *_turbine_rows(case),
        ("Wind", describe_rose(rose, case.wind_height_m)),
        *([("Terrain", _terrain(case))] if case.inflow else []),
        ("Air", ", ".join(filter(None, air))),
        ("Site", _site(case.site)),
        ("Limits", limits),
        ("Wake model", ", ".join(model)),
    ]
    if case.project:
        rows.append(
            ("Costs", describe_project(case) + "; the aim is the least LCOE" * (case.objective == "lcoe"))
        )
    return TextTable(f"Case {shortened(case.name)}", (), rows)


def _permits(case: Case) -> Iterator[str]:
    if case.spacing_ellipse:
        yield "{:g} D by {:g} D along and across {:g}°".format(*case.spacing_ellipse)
    if case.site and case.site.boundary_setback_m:
        yield f"{case.site.boundary_setback_m:g} m from the boundary"
    if case.turbulence_category:
        yield f"turbulence category {case.turbulence_category}"
    if noise := case.noise:
        limits, power = _span(noise.limit_db, "g"), _span(total_db(noise.sound_power_db), ".1f")
        yield (
            f"noise of {limits} dB(A) at {len(noise)} dwelling{'s' * (len(noise) > 1)} from a sound power "
            f"of {power}"
        )


def _span(values: Floats, style: str) -> str:
    return " to ".join(dict.fromkeys(format(value, style) for value in (values.min(), values.max())))


def _terrain(case: Case) -> str:
    inflow = case.inflow
    assert inflow is not None
    kind = f"{len(inflow.direction_deg)} sectors" if inflow.is_weibull else "a map of speed"
    places = f"in cells of {inflow.nodes.cell_m:.3g} m" if inflow.nodes else f"at {inflow.known.size} points"
    own = ~case.fixed
    speed = inflow.at(case.start.x_m[own], case.start.y_m[own], inflow.mean_speed_ms(case.rose.mean_speed_ms))
    return (
        f"{shortened(inflow.name)}: {kind} {places}; mean speed {_span(speed, '.2f')} m/s at the "
        f"start's turbines"
    )


def describe_turbine(turbine: Turbine) -> str:
    size = f"diameter {turbine.diameter_m:g} m, hub at {turbine.hub_height_m:g} m"
    if turbine.yaw_loss_exponent != Turbine.yaw_loss_exponent:
        size += f", yaw loss exponent {turbine.yaw_loss_exponent:g}"
    return f"{turbine.rated_power_kw:,.0f} kW, {size}" + ", floating" * (
        turbine.floating_tilt_deg is not None
    )


def describe_rose(rose: WindRose, hub_height_m: float | None = None) -> str:
    directions, width = len(np.unique(rose.direction_deg)), rose.sector_width_deg
    winds = f"{len(rose):,} wind{'s' * (len(rose) > 1)} in {directions} direction{'s' * (directions > 1)}"
    winds += f", {width:g}° apart" if width else ""
    hub = "hub height" + (f", {hub_height_m:g} m" if hub_height_m else "")
    height = hub if rose.height_m is None else f"{rose.height_m:g} m"
    return f"{winds}; mean speed {rose.mean_speed_ms:.2f} m/s at {height}"


def describe_wakes() -> dict[str, dict[str, str]]:
    """A line on each wake model, superposition and rotor rule."""
    return {
        "models": {name: model.summary for name, model in MODELS.items()},
        "superpositions": {
            name: f"{'root-sum-square' if rule.squared else 'sum'} of deficits, "
            f"each a share of {'the inflow of its source' if rule.local else 'the free wind'}"
            for name, rule in SUPERPOSITIONS.items()
        },
        "rotors": {name: _rotor(rule) for name, rule in ROTORS.items()},
    }


def _rotor(rule: RotorRule) -> str:
    if rule.whole_disc:
        return "the model's own mean over the disc"
    count = len(rule.points)
    return f"{'cubic ' * rule.cubic}mean of {count} points" if count > 1 else "the hub alone"


def _turbine_rows(case: Case) -> list[tuple[str, str]]:
    rows = []
    for label, among in (("Turbines", ~case.fixed), ("Fixed", case.fixed)):
        for row, (kind, count) in enumerate(sorted(Counter(case.type_index[among]).items())):
            turbine = case.turbines[kind]
            text = f"{count} × {shortened(turbine.name)}: {describe_turbine(turbine)}"
            rows.append((label * (row == 0), text))
    return rows


def _site(site: Site | None) -> str:
    if site is None:
        return "no boundary"
    whole_m2 = np.pi * site.circle.radius_m**2 if site.circle else site.boundary.area
    excluded_m2 = site.boundary.area - site.ground.area
    parcels = int(shapely.get_num_geometries(site.boundary))
    parts = [
        f"{whole_m2 / 1e6:.4g} km²" + f" in {parcels} parcels" * (parcels > 1),
        f"of which {excluded_m2 / 1e6:.4g} km² excluded" * (excluded_m2 > 0),
        f"projected from {_crs_name(site.projection.user_crs)}" if site.projection else "",
    ]
    return ", ".join(filter(None, parts))


def _crs_name(crs: str) -> str:
    """A code as it is; of a whole definition, the name that it starts with."""
    return shortened(crs.split('"')[1] if '"' in crs else crs, 40)
