"""A design's net energy and cost of energy, with its final cables."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from layoutopt.farm import Case, Design, Result
from layoutopt.farm.project import ESTIMATE, Network
from layoutopt.farm.rose import GWH_PER_KW_YEAR
from layoutopt.project import cables, energy
from layoutopt.project.cost import Bill, bill, cost_per_mwh
from layoutopt.project.routing import network_for


class Appraisal(NamedTuple):
    aep_gwh: float  # with wake losses only
    cable_loss_gwh: float  # where the cables' resistances are known
    net_aep_gwh: float  # which is also the P50
    uncertainty: float  # its standard deviation, as a fraction
    bill: Bill
    network: Network

    def exceeded_gwh(self, probability: float) -> float:
        return energy.exceeded(self.net_aep_gwh, self.uncertainty, probability)

    @property
    def lcoe_per_mwh(self) -> float:
        return cost_per_mwh(self.bill.per_year, self.net_aep_gwh)

    @property
    def lcoe_parts_per_mwh(self) -> dict[str, float]:
        return {part: cost_per_mwh(amount, self.net_aep_gwh) for part, amount in self.bill.yearly.items()}


def assess(case: Case, design: Design | None = None) -> Result:
    """A design as it stands, or else the case's own, with all its figures; with costs, its cables too."""
    from layoutopt import wakes  # brings in numba, which reading a case can do without

    return with_cables(wakes.assess(case, design))


def with_cables(result: Result, routed: bool = True) -> Result:
    """With the networks of the design and of its start. An interrupted run does not wait for the router."""
    case = result.case
    if case.project is None:
        return result

    def network(design: Design) -> Network:
        if not routed:
            return Network(ESTIMATE, cables.substations_for(case, design), cause="the run was interrupted")
        return network_for(case, design)

    return replace(result, cables=network(result.design), start_cables=network(case.start))


@lru_cache(maxsize=8)
def appraise(result: Result, start: bool = False) -> Appraisal:
    """Of a result whose case has costs: its design, or with `start` the design that it began from."""
    case, costs = result.case, cables.project_of(result.case).costs
    design, aep_gwh, network = (
        (case.start, result.start_aep_gwh, result.start_cables)
        if start
        else (result.design, result.aep_gwh, result.cables)
    )
    network = network or network_for(case, design)
    # Counted for only one of the design and its start, the loss would pass for a change.
    laid = all(len(one.edges) for one in (network, result.cables, result.start_cables) if one)
    lost = _cable_loss_gwh(case, design, network) if cables.has_losses(costs) and laid else 0.0
    net = (aep_gwh - lost) * energy.retained(costs)
    return Appraisal(aep_gwh, lost, net, energy.uncertainty(costs), bill(case, design, network), network)


def _cable_loss_gwh(case: Case, design: Design, network: Network) -> float:
    from layoutopt import wakes

    kinds = [cables.project_of(case).costs.cables[k] for k in cables.types_of(case, network)]
    per_km, voltage_kv = np.array([(one.resistance_ohm_per_km, one.voltage_kv) for one in kinds], float).T
    scored = wakes.score(case, design)
    power_kw = cables.carried(network, scored.power_kw)
    lost_kw = cables.loss_kw(power_kw, per_km * network.lengths_m / 1000, voltage_kv)
    # Each cable has the climate of the turbine at its outer end.
    return float((scored.probability[:, network.edges[:, 0]] * lost_kw).sum() * GWH_PER_KW_YEAR)
