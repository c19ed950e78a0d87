"""A case's choice of wake model, superposition and rotor rule."""

from layoutopt.farm import InputError, WakeSettings
from layoutopt.wakes.models import MODELS
from layoutopt.wakes.rotor import ROTORS
from layoutopt.wakes.superposition import SUPERPOSITIONS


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
