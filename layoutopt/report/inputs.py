"""What was read, and what was assumed."""

import numpy as np
import shapely

from layoutopt.farm import Case, Site
from layoutopt.report.tables import Table, shortened
from layoutopt.wakes import check_settings


def inputs_table(case: Case) -> Table:
    """The case in a few lines, so that a misread file shows at once."""
    rose, wake = case.rose, check_settings(case.wake)
    directions, width = len(np.unique(rose.direction_deg)), rose.sector_width_deg
    winds = f"{len(rose):,} in {directions} direction{'s' * (directions > 1)}"
    winds += f", {width:g}° apart" if width else ""
    height = f"{case.wind_height_m:g} m" + " (hub height)" * (rose.height_m is None)
    low, high = rose.turbulence.min(), rose.turbulence.max()
    air = [
        f"shear exponent {rose.shear_exponent:.3g}",
        f"turbulence {low:.3g}" + f" to {high:.3g}" * bool(high - low > 1e-6),
        f"density {rose.air_density_kg_m3:.4g} kg/m³",
        f"veer {rose.veer_deg:g}°" * bool(rose.veer_deg),
        f"direction uncertain by {case.direction_sigma_deg:g}°" * bool(case.direction_sigma_deg),
    ]
    limits = f"spacing {case.min_spacing_diameters:g} D or more, yaw within ±{case.max_yaw_deg:g}°"
    limits += f" in steps of up to {case.max_yaw_step_deg:g}°" if case.max_yaw_step_deg else ""
    rows = [
        *_turbine_rows(case),
        ("Winds", f"{winds}; mean speed {rose.mean_speed_ms:.2f} m/s at {height}"),
        ("Air", ", ".join(filter(None, air))),
        ("Site", _site(case.site)),
        ("Limits", limits),
        ("Wake model", f"{wake.model}, superposition {wake.superposition}, rotor rule {wake.rotor}"),
    ]
    return Table(f"Case {shortened(case.name)}", (), rows)


def _turbine_rows(case: Case) -> list[tuple[str, str]]:
    rows = []
    for label, among in (("Turbines", ~case.fixed), ("Fixed", case.fixed)):
        for row, (kind, count) in enumerate(
            zip(*np.unique(case.type_index[among], return_counts=True), strict=True)
        ):
            turbine = case.turbines[kind]
            size = f"diameter {turbine.diameter_m:g} m, hub at {turbine.hub_height_m:g} m"
            text = f"{count} × {shortened(turbine.name)}: {turbine.rated_power_kw:,.0f} kW, {size}"
            rows.append((label * (row == 0), text))
    return rows


def _site(site: Site | None) -> str:
    if site is None:
        return "no boundary"
    whole_m2 = np.pi * site.circle.radius_m**2 if site.circle else site.boundary.area
    excluded_m2 = site.boundary.area - site.allowed.area
    parcels = int(shapely.get_num_geometries(site.boundary))
    parts = [
        f"{whole_m2 / 1e6:.4g} km²" + f" in {parcels} parcels" * (parcels > 1),
        f"of which {excluded_m2 / 1e6:.4g} km² excluded" * (excluded_m2 > 0),
        f"projected from {shortened(site.projection.user_crs, 40)}" if site.projection else "",
    ]
    return ", ".join(filter(None, parts))
