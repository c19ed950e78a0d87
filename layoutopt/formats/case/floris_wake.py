"""The `wake` and `solver` of a FLORIS input, as our nearest model with its constants."""

from typing import Any

from layoutopt.farm import InputError, WakeSettings, notice
from layoutopt.farm.checks import numbers
from layoutopt.formats.parsing.key_paths import KeyPaths
from layoutopt.formats.parsing.yaml_file import listed
from layoutopt.formats.windio.document import part

Constants = dict[str, float]

_SUPERPOSITIONS = {"sosfs": "rss-free", "fls": "linear-free"}
_SWITCHES = ("enable_transverse_velocities", "enable_secondary_steering", "enable_yaw_added_recovery")
_NEVER = {
    "enable_active_wake_mixing": "we have no active wake mixing",
    "enable_turbine_turbulence_grid": "a rotor has one turbulence intensity",
}
_GROUPS = {
    "velocity": "wake_velocity_parameters",
    "deflection": "wake_deflection_parameters",
    "turbulence": "wake_turbulence_parameters",
}
# In these tables FLORIS's key gives our constant, and the value that FLORIS takes when the key is absent.
_GAUSS = {"ka": ("ka", 0.38), "kb": ("kb", 0.004), "alpha": ("alpha", 0.58), "beta": ("beta", 0.077)}
_CRESPO = {
    "constant": ("turbulence_scale", 0.9),
    "ai": ("turbulence_induction", 0.8),
    "initial": ("turbulence_ambient", 0.1),
    "downstream": ("turbulence_distance", -0.32),
}
_EMPIRICAL_VELOCITY = {
    "sigma_0_D": ("initial_width", 0.28),
    "smoothing_length_D": ("smoothing_length", 2.0),
    "mixing_gain_velocity": ("mixing_gain_velocity", 2.0),
}
_EMPIRICAL_DEFLECTION = {
    "horizontal_deflection_gain_D": ("horizontal_deflection_gain", 3.0),
    "vertical_deflection_gain_D": ("vertical_deflection_gain", -1.0),
    "deflection_rate": ("deflection_rate", 22.0),
    "mixing_gain_deflection": ("mixing_gain_deflection", 0.0),
    "yaw_added_mixing_gain": ("yaw_added_mixing_gain", 0.0),
}


class _Wake:
    """The file's settings, and what we could not follow of them."""

    def __init__(self, wake: dict[str, Any]) -> None:
        self.keys = KeyPaths(wake)
        self.names = {
            kind: self.keys.text(f"model_strings.{kind}_model").lower() for kind in (*_GROUPS, "combination")
        }
        self.vortices, self.steering, self.recovery = map(self.keys.switch, _SWITCHES)
        self.unused = [f"{key} is not used: {why}" for key, why in _NEVER.items() if self.keys.switch(key)]
        self._read: list[str] = []

    def group(self, kind: str) -> str:
        """Where the constants of the chosen model of this kind are."""
        self._read.append(path := f"{_GROUPS[kind]}.{self.names[kind]}.")
        return path

    def constants(self, kind: str, table: dict[str, tuple[str, float]]) -> Constants:
        group = self.group(kind)
        return {ours: self.keys.number(group + key, default) for key, (ours, default) in table.items()}

    def names_model(self, kind: str, name: str, otherwise: str) -> bool:
        if self.names[kind] != name:
            self.unused.append(f"{kind}_model '{self.names[kind]}' is not used: {otherwise}")
        return self.names[kind] == name

    def left_over(self) -> list[str]:
        """Files carry constants for the models that they do not choose, and those have no effect."""
        idle, read = tuple(_GROUPS.values()), tuple(self._read)
        return [key for key in self.keys.left() if key.startswith(read) or not key.startswith(idle)]


def floris_models(data: dict[str, Any]) -> str:
    """What the file names, for a notice."""
    name = str(part(part(data["wake"], "model_strings"), "velocity_model"))[:40]
    curled = name == "gauss" and part(data["wake"], _SWITCHES[0]) is True
    return f"the FLORIS input names the wake model {name}{' with the terms of gch' * curled}"


def wake_from_floris(data: dict[str, Any]) -> WakeSettings:
    if not isinstance(data["wake"], dict):
        raise InputError("'wake' must be indented lines of 'key: value', with 'model_strings'")
    wake = _Wake(data["wake"])
    if not (name := wake.names["velocity"]):
        raise InputError("the wake has no model_strings.velocity_model; add it, or name a model with --wake")
    if name not in _MODELS:
        raise InputError(
            f"we have no model like the velocity_model '{name}', only like {', '.join(_MODELS)}; "
            "name one of ours with --wake, such as gch"
        )
    model, constants = _MODELS[name](wake)
    if model in ("park", "turbopark", "empirical-gauss") and wake.vortices:
        wake.unused.append(f"{_SWITCHES[0]} is not used: {model} has no vortices")
    if (superposition := _SUPERPOSITIONS.get(wake.names["combination"])) is None:
        wake.names_model("combination", "sosfs", "wakes add as a root-sum-square")
    if name == "turbopark":  # whose own solver takes a root-sum-square, whatever the file says
        superposition = "rss-free"
    rotor = _rotor(data.get("solver"), name, wake.unused)
    for message in (*wake.unused, *(f"{key[:80]} is not used" for key in wake.left_over()[:12])):
        notice(f"the FLORIS input's {message}")
    return WakeSettings(model, superposition, rotor, tuple(constants.items()))


def _gauss(wake: _Wake) -> tuple[str, Constants]:
    constants = wake.constants("velocity", _GAUSS)
    if wake.names_model("deflection", "gauss", "yaw deflects a wake as in FLORIS's 'gauss'"):
        group = wake.group("deflection")
        wake.keys.drop(group + "eps_gain", group + "use_secondary_steering")  # FLORIS never reads them
        ours = {key: (constants[key], default) for key, (_, default) in _GAUSS.items()}
        for key, (value, default) in (ours | {"ad": (0, 0), "bd": (0, 0), "dm": (1, 1)}).items():
            if (theirs := wake.keys.number(group + key, default)) != value:
                wake.unused.append(f"{group}{key} of {theirs:g} is not used: our deflection has {value:g}")
    if wake.names["turbulence"] == "none":
        constants["turbulence_scale"] = 0
    elif wake.names_model("turbulence", "crespo_hernandez", "wakes add Crespo and Hernández's turbulence"):
        constants |= wake.constants("turbulence", _CRESPO)
    # Both of the other terms act through the transverse velocities, which do nothing by themselves.
    if not (wake.vortices and (wake.steering or wake.recovery)):
        return "gauss", constants
    return "gch", constants | {
        "secondary_steering": 1.0 * wake.steering,
        "recovery_gain": 2.0 * wake.recovery,
    }


def _empirical_gauss(wake: _Wake) -> tuple[str, Constants]:
    constants, group = wake.constants("velocity", _EMPIRICAL_VELOCITY), wake.group("velocity")
    wake.keys.drop(*(group + key for key in ("awc_mode", "awc_wake_exp", "awc_wake_denominator")))
    rates, breaks = (
        numbers(group + key, listed(wake.keys.take(group + key, default))).tolist()
        for key, default in (("wake_expansion_rates", [0.023, 0.008]), ("breakpoints_D", [10]))
    )
    if len(rates) != len(breaks) + 1:
        raise InputError(
            f"there are {len(rates)} wake_expansion_rates for {len(breaks)} breakpoints_D; "
            "give one rate more than breakpoints"
        )
    constants |= {"near_expansion": rates[0], "far_expansion": rates[:2][-1]}
    constants |= {"breakpoint": breaks[0]} if breaks else {}
    if len(breaks) > 1:
        wake.unused.append(
            f"wake_expansion_rates past {breaks[1]:g} diameters are not used: we have one breakpoint"
        )
    if wake.names_model("deflection", "empirical_gauss", "empirical-gauss has its own deflection"):
        constants |= wake.constants("deflection", _EMPIRICAL_DEFLECTION)
        if constants["vertical_deflection_gain"] == -1:  # which stands for the horizontal gain
            constants["vertical_deflection_gain"] = constants["horizontal_deflection_gain"]
        constants["yaw_added_mixing_gain"] *= wake.recovery
    if wake.names_model("turbulence", "wake_induced_mixing", "empirical-gauss has its own mixing"):
        constants |= wake.constants("turbulence", {"atmospheric_ti_gain": ("turbulence_gain", 0.0)})
    return "empirical-gauss", constants


def _jensen(wake: _Wake) -> tuple[str, Constants]:
    wake.names_model("deflection", "none", "park has no yaw")
    return "park", wake.constants("velocity", {"we": ("expansion", 0.05)})


def _turbopark(wake: _Wake) -> tuple[str, Constants]:
    constants = wake.constants("velocity", {"A": ("expansion", 0.04)})
    constants["ground_image"] = float(wake.keys.switch(wake.group("velocity") + "include_mirror_wake", True))
    wake.unused.append(
        f"{wake.names['velocity']} is taken as PyWake's form of the model, which averages each wake over a "
        "rotor before it adds them; the AEP may differ from FLORIS's by several tenths of a per cent"
    )
    wake.unused.append(
        f"deflection_model '{wake.names['deflection']}' is not used: in yaw, turbopark has Jiménez's "
        "deflection and PyWake's thrust"
    )
    return "turbopark", constants


_MODELS = {
    "gauss": _gauss,
    "empirical_gauss": _empirical_gauss,
    "jensen": _jensen,
    "turboparkgauss": _turbopark,
    "turbopark": _turbopark,
}


def _rotor(solver: object, velocity_model: str, unused: list[str]) -> str:
    keys = KeyPaths({"solver": solver})
    kind, points = keys.text("solver.type", "turbine_grid"), keys.number("solver.turbine_grid_points", 3)
    if velocity_model in ("jensen", "turbopark"):
        rule = "overlap"
    elif kind == "turbine_cubature_grid":
        rule = "fine-cubic"  # FLORIS reads power at a cubic mean on that grid too
    else:
        rule = "hub" if points == 1 else "grid3"
    if kind != "turbine_grid" or (rule, points) not in (("hub", 1), ("grid3", 3)):
        unused.append(f"{kind} with turbine_grid_points {points:g} is not used: the rotor rule is '{rule}'")
    return rule
