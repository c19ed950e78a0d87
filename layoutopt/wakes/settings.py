"""A case's choice of wake model, constants, superposition and rotor rule."""

import difflib
from dataclasses import replace

from layoutopt.farm import Case, InputError, Turbine, WakeSettings, notice
from layoutopt.wakes.model import cosine_loss, with_leaves
from layoutopt.wakes.models import MODELS
from layoutopt.wakes.rotor import ROTORS
from layoutopt.wakes.superposition import SUPERPOSITIONS

WITH_VORTICES = [name for name, model in MODELS.items() if any(one.everywhere for one in model.accumulators)]


def check_settings(settings: WakeSettings) -> WakeSettings:
    """The settings with the model's own choices filled in; unknown names are refused."""

    def known(what: str, name: object, table: list[str]) -> str:
        if str(name).lower() not in table:
            raise InputError(f"unknown {what} {name!r}; choose from {', '.join(table)}")
        return str(name).lower()

    name = known("wake model", settings.model, list(MODELS))
    model = MODELS[name]
    disc = ROTORS[model.rotor].whole_disc
    rotors = [key for key, rule in ROTORS.items() if (disc if rule.whole_disc else not model.disc_only)]
    declared = model.declared
    for key, value in settings.parameters:
        if key not in declared:
            close = difflib.get_close_matches(key, declared, n=1)
            cause = f"{name} has no constant {key[:60]!r}" + "".join(
                f" (did you mean {one}?)" for one in close
            )
        elif not declared[key][1].low <= value <= declared[key][1].high:
            cause = f"{key}={value:g} is out of range"
        else:
            continue
        listing = (
            f"{one} ({limits.low:g} to {limits.high:g}, default {default:g})"
            for one, (default, limits) in declared.items()
        )
        raise InputError(f"{cause}; {name} takes {', '.join(listing) or 'none'}")
    return replace(
        settings,
        model=name,
        superposition=known(
            "superposition", settings.superposition or model.superposition, list(SUPERPOSITIONS)
        ),
        rotor=known(f"rotor rule for {name},", settings.rotor or model.rotor, rotors),
    )


def constants_by_name(settings: WakeSettings) -> dict[str, float]:
    """All the model's constants, with the case's own values in the place of the defaults."""
    declared = MODELS[check_settings(settings).model].declared
    return {name: default for name, (default, _) in declared.items()} | dict(settings.parameters)


def constants_of(settings: WakeSettings) -> object:
    """The same, as the model's own `Constants`."""
    return with_leaves(MODELS[check_settings(settings).model].constants, constants_by_name(settings).values())


def mention_cautions(case: Case, yawed: bool) -> None:
    """Say what a user of this model should know of this case. `yawed` is whether any turbine will yaw."""
    name = check_settings(case.wake).model
    if name in WITH_VORTICES and case.rose.shear_exponent == 0:
        notice(
            f"with no shear the vortices of {name} never decay, which overstates what steering gains; "
            "give --shear, such as 0.12"
        )
    if yawed and name == "gauss":
        notice(
            "gauss has no secondary steering, and so misses much of what yaw gains in a row of turbines; "
            "--wake gch has it"
        )
    if yawed and name in ("niayifar", "turbopark"):
        notice(f"the paper of {name} has no yaw, and its pairing with Jiménez's deflection is not calibrated")
    own = any(turbine.yaw_loss_exponent != Turbine.yaw_loss_exponent for turbine in case.turbines)
    if yawed and own and MODELS[name].yaw_factor not in (None, cosine_loss):
        notice(f"{name} has its paper's own loss in yaw, so the turbine's yaw_loss_exponent is not used")
