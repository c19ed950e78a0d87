"""The wake models and superpositions by name."""

from typing import NamedTuple

from layoutopt.farm import InputError, WakeSettings
from layoutopt.wakes import dou, gauss, iea37, park, park_law
from layoutopt.wakes.rotor import ROTORS

MODELS = {
    "dou": dou.MODEL,
    "gauss": gauss.MODEL,
    "iea37": iea37.MODEL,
    "park": park.MODEL,
    "park-law": park_law.MODEL,
}


class Superposition(NamedTuple):
    squared: bool  # root-sum-square, not a plain sum
    local: bool  # a deficit is a fraction of its source's inflow, not of the free speed


# Eqs. 2 to 5 of Song, Kim and You, in order.
SUPERPOSITIONS = {
    "linear-free": Superposition(squared=False, local=False),
    "rss-free": Superposition(squared=True, local=False),
    "rss-local": Superposition(squared=True, local=True),
    "linear-local": Superposition(squared=False, local=True),
}


def check_settings(settings: WakeSettings) -> WakeSettings:
    """The settings with the model's own choices filled in; unknown names are refused."""

    def known(what: str, name: object, table: list[str]) -> str:
        if str(name).lower() not in table:
            raise InputError(f"unknown {what} {name!r}; choose from {', '.join(table)}")
        return str(name).lower()

    name = known("wake model", settings.model, list(MODELS))
    model = MODELS[name]
    rotors = [key for key, rule in ROTORS.items() if rule.whole_disc == ROTORS[model.rotor].whole_disc]
    return WakeSettings(
        name,
        known("superposition", settings.superposition or model.superposition, list(SUPERPOSITIONS)),
        known(f"rotor rule for {name},", settings.rotor or model.rotor, rotors),
    )
