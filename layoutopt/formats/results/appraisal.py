"""The keys of result.json that a case with costs adds."""

import math
from typing import Any

from layoutopt.farm import InputError, Result
from layoutopt.formats.project.network import network_from_dict, network_to_dict
from layoutopt.project import appraise, cables


def finite(value: float | None) -> float | None:
    """JSON has no infinity, which is the cost of a farm that gives no energy."""
    return float(value) if value is not None and math.isfinite(value) else None


def appraisal_to_dict(result: Result) -> dict[str, object]:
    if (project := result.case.project) is None:
        return {}
    now, start = appraise(result), appraise(result, start=True)
    bill = now.bill
    return {
        "objective": result.case.objective,
        "currency": project.costs.currency,
        "lcoe_per_mwh": finite(now.lcoe_per_mwh),
        "start_lcoe_per_mwh": finite(start.lcoe_per_mwh),
        "sequential_lcoe_per_mwh": finite(result.sequential_lcoe_per_mwh),
        "run_lcoe_per_mwh": list(map(finite, result.run_lcoe_per_mwh)),
        "net_aep_gwh": now.net_aep_gwh,
        **{f"p{percent}_aep_gwh": now.exceeded_gwh(percent / 100) for percent in (50, 75, 90)},
        "cable_loss_gwh": now.cable_loss_gwh,
        "lcoe_parts_per_mwh": {part: finite(value) for part, value in now.lcoe_parts_per_mwh.items()},
        "capital": bill.capital,
        "running_cost_per_year": bill.yearly["running"],
        "land_km2": bill.land_km2,
        "road_km": bill.road_km,
        "mean_depth_m": bill.mean_depth_m,
        **{
            key: {"length_km": one.bill.cable_km, **network_to_dict(result.case, one.network)}
            for key, one in (("cables", now), ("start_cables", start))
        },
    }


def saved_networks(data: dict[str, Any], result: Result) -> dict[str, Any]:
    """The fields of `Result` that hold them."""
    found = {}
    for key, design in (("cables", result.design), ("start_cables", result.case.start)):
        if result.case.project is not None and data.get(key) is not None:
            found[key] = network = network_from_dict(data[key])
            if len(network.edges) and (fault := cables.fault_of(result.case, design, network)):
                raise InputError(f"its {key} do not fit, as {fault}; score it again with aep --case")
    return found
