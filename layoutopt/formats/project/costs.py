"""The file of `--costs`."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from layoutopt.farm import InputError, notice
from layoutopt.farm.checks import number
from layoutopt.farm.costs import (
    PERCENTAGES,
    PRICES,
    Cable,
    Costs,
    Foundation,
    cable_capacity_mw,
    capital_recovery_factor,
)
from layoutopt.formats.parsing.builtin import resolve
from layoutopt.formats.parsing.text import in_file
from layoutopt.formats.parsing.yaml_file import check_keys, entry, listed, read_yaml, text_of

_OPTIONAL = ("default_depth_m", "yearly_variation_percent", "years")
_DISCOUNTING = ("discount_rate_percent", "lifetime_years")
_PRICED = (*PRICES, "foundation_per_kw", "cables")
_KEYS = ("description", "currency", "fixed_charge_rate", *_DISCOUNTING, *_PRICED, *PERCENTAGES, *_OPTIONAL)
_CABLE_FACTS = ("cross_section_mm2", "voltage_kv", "resistance_ohm_per_km")


def read_costs(source: str | Path, base_dir: Path | None = None) -> Costs:
    with in_file(path := resolve("costs", source, base_dir)):
        return costs_from_dict(read_yaml(path))


def costs_from_dict(data: Any) -> Costs:
    check_keys(data, _KEYS, "the costs", required=["currency"])
    if missing := [key for key in _PRICED if data.get(key) is None]:
        raise InputError(
            f"the costs have no {' and no '.join(missing)}; give each, with a price of 0 if it is to be left "
            "out. `wfopt init FILE --costs offshore` writes a whole file"
        )
    shares: dict[str, Any] = {key: _percentages(data.get(key) or {}, key) for key in PERCENTAGES}
    costs = Costs(
        currency=text_of(data["currency"], "currency"),
        fixed_charge_rate=_charge_rate(data),
        foundation=_foundation(data["foundation_per_kw"]),
        cables=tuple(_cable(cable, f"cable {n}") for n, cable in enumerate(listed(data["cables"]), start=1)),
        **{key: _amount(data[key], key) for key in (*PRICES, *_OPTIONAL) if data.get(key) is not None},
        **shares,
    )
    _mention_doubts(costs)
    return costs


def _amount(value: object, what: str) -> Any:
    if isinstance(value, bool | str):
        raise InputError(f"{what} is {str(value)[:40]!r}; give a plain number, with no unit or separator")
    return value


def _percentages(named: object, key: str) -> dict[str, float]:
    if not isinstance(named, dict):
        raise InputError(f"{key} must be lines of 'name: per cent', such as 'availability: 3'")
    return {name: _amount(value, f"'{str(name)[:40]}' in {key}") for name, value in named.items()}


def _charge_rate(data: dict[str, Any]) -> Any:
    discounting = any(data.get(key) is not None for key in _DISCOUNTING)
    if discounting == (data.get("fixed_charge_rate") is not None):
        raise InputError("give either fixed_charge_rate, or discount_rate_percent with lifetime_years")
    if not discounting:
        return _amount(data["fixed_charge_rate"], "fixed_charge_rate")
    rate, years = (_amount(entry(data, key, "the file"), key) for key in _DISCOUNTING)
    if 0 < (rate := number(_DISCOUNTING[0], rate, 0, 50)) < 0.3:
        notice(f"discount_rate_percent is {rate:g}, and is taken as {rate:g}%, not {100 * rate:g}%")
    return capital_recovery_factor(rate / 100, number(_DISCOUNTING[1], years, 1, 100))


def _foundation(value: Any) -> Foundation:
    if not isinstance(value, dict):
        return Foundation((number("foundation_per_kw", _amount(value, "foundation_per_kw")),))
    keys = ["polynomial"] if "polynomial" in value else ["depth_m", "price"]
    check_keys(value, keys, "foundation_per_kw", required=keys)
    return Foundation(tuple(listed(value[keys[-1]])), tuple(listed(value.get("depth_m"))))


def _cable(data: Any, where: str) -> Cable:
    ratings = ("capacity_mw", "current_a", "power_factor")
    check_keys(data, ("price_per_m", *ratings, *_CABLE_FACTS), where, required=["price_per_m"])
    data = {key: _amount(value, f"{key} of {where}") for key, value in data.items() if value is not None}
    if "capacity_mw" in data and data.keys() & ratings[1:]:
        raise InputError(
            f"{where} has capacity_mw and also current_a or power_factor; keep one of the ratings"
        )
    if "capacity_mw" not in data:
        if not {"voltage_kv", "current_a"} <= data.keys():
            raise InputError(f"{where} has no rating; give capacity_mw, or voltage_kv with current_a")
        data["capacity_mw"] = cable_capacity_mw(
            number(f"voltage_kv of {where}", data["voltage_kv"], 0.1, 1000),
            number(f"current_a of {where}", data["current_a"], 1, 1e5),
            number(f"power_factor of {where}", data.get("power_factor", 1), 0.1, 1),
        )
    return Cable(data["capacity_mw"], data["price_per_m"], *map(data.get, _CABLE_FACTS))


def _mention_doubts(costs: Costs) -> None:
    for key in PERCENTAGES:
        if 0 < max((percent for _, percent in getattr(costs, key)), default=0) < 0.25:
            notice(f"every value in {key} is under 0.25; they are taken as per cent, not as fractions")
    resistive = [bool(cable.resistance_ohm_per_km) for cable in costs.cables]
    if any(resistive) and not all(resistive):
        notice("only some cables have a resistance, so the cables' loss is not worked out")
    names = (name for name, percent in costs.losses_percent if percent)
    for name in names if all(resistive) else ():
        if "electric" in name.casefold() or "cable" in name.casefold():
            notice(f"the array cables' loss is worked out, so see that the loss '{name[:40]}' leaves it out")


def costs_to_dict(costs: Costs) -> dict[str, object]:
    prices, depths = list(costs.foundation.per_kw), list(costs.foundation.depth_m)
    return {
        **{key: getattr(costs, key) for key in ("currency", "fixed_charge_rate", *PRICES, *_OPTIONAL)},
        "foundation_per_kw": {"depth_m": depths, "price": prices} if depths else {"polynomial": prices},
        "cables": [asdict(cable) for cable in costs.cables],
        **{key: dict(getattr(costs, key)) for key in PERCENTAGES},
    }
