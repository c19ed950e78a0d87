"""The models of a windIO system's `attributes.analysis`, as our nearest model with its constants."""

from typing import Any

from layoutopt.farm import InputError, WakeSettings, notice
from layoutopt.farm.checks import numbers
from layoutopt.formats.parsing.key_paths import KeyPaths
from layoutopt.formats.windio.analysis import BLOCKAGE, COMPUTING, CRESPO, DEFICIT_KEYS

Constants = dict[str, float]

# For each of windIO's models: ours, and the deflection that ours has.
_MODELS = {
    "Jensen": ("park", "None"),
    "Bastankhah2014": ("niayifar", "Jimenez"),
    "Bastankhah2016": ("gauss", "Bastankhah2016"),
    "TurbOPark": ("turbopark", "Jimenez"),
}
_K_A = 0.04  # the schema's default; that of k_b is 0


def wake_from_analysis(analysis: dict[str, Any]) -> WakeSettings:
    keys, unused = KeyPaths(analysis), list[str]()
    keys.drop(*COMPUTING)
    deficit = next((key for key in DEFICIT_KEYS if analysis.get(key)), DEFICIT_KEYS[0])
    if not (given := keys.text(f"{deficit}.name") or keys.text(deficit)):
        raise InputError(f"the analysis has no {deficit}.name; add it, or name a model with --wake")
    if (name := next((one for one in _MODELS if one.lower() == given.lower()), None)) is None:
        raise InputError(
            f"we have no model like the {deficit} '{given}', only like {', '.join(_MODELS)}; "
            "name one of ours with --wake, such as niayifar"
        )
    model, deflection = _MODELS[name]
    constants = _growth(keys, f"{deficit}.wake_expansion_coefficient", name, unused)
    if model in ("niayifar", "turbopark") and keys.has(f"{deficit}.ceps"):
        constants["initial_width"] = keys.number(f"{deficit}.ceps", 0)
    if (induction := keys.text("axial_induction_model", "1D")) != "1D":
        unused.append(f"axial_induction_model {induction} is not used: ours is that of 1D momentum theory")
    if (theirs := keys.text("deflection_model.name", deflection)).lower() != deflection.lower():
        ours = "has no yaw" if deflection == "None" else f"has the deflection {deflection} in yaw"
        unused.append(f"deflection_model {theirs} is not used: {model} {ours}")
    elif deflection == "Jimenez" and keys.has("deflection_model.beta"):
        constants["deflection_decay"] = keys.number("deflection_model.beta", 0)
    superposition, rotor = _superposition(keys, deficit, model, unused), _rotor(keys, model, unused)
    if (blockage := keys.text("blockage_model.name", "None")).lower() not in ("none", BLOCKAGE.lower()):
        unused.append(f"blockage_model {blockage} is not used: --blockage adds {BLOCKAGE}")
    for message in (*unused, *(f"{key[:80]} is not used" for key in keys.left()[:12])):
        notice(f"the windIO system's {message}")
    return WakeSettings(
        model, superposition, rotor, tuple(constants.items()), blockage.lower() == BLOCKAGE.lower()
    )


def _growth(keys: KeyPaths, path: str, name: str, unused: list[str]) -> Constants:
    """k = k_a + k_b TI, and the turbulence in it."""
    if not keys.has(f"{path}.k_a"):
        notice(f"the windIO system gives {name} no k_a, so it is the schema's default of {_K_A:g}")
    k_a, k_b = keys.number(f"{path}.k_a", _K_A), keys.number(f"{path}.k_b", 0)
    ambient, model = keys.switch(f"{path}.free_stream_ti"), _MODELS[name][0]
    constant = model in ("park", "turbopark")
    if constant and k_b:
        raise InputError(
            f"its {name} has a k_b of {k_b:g}, and the expansion of our {model} is one number; give "
            f"--wake {model} --wake-param expansion=K, with K = {k_a:g} + {k_b:g} times the site's turbulence"
        )
    constants = {"expansion": k_a} if constant else {"kb": k_a, "ka": k_b}
    # Added turbulence acts through k, and in gauss through the length of the potential core too.
    if constant or (model == "niayifar" and (ambient or not k_b)):
        keys.drop("turbulence_model", "superposition_model.ti_superposition")
        return constants | ({"turbulence_scale": 0.0} if k_b else {})
    return constants | _turbulence(keys, ambient, unused)


def _turbulence(keys: KeyPaths, ambient: bool, unused: list[str]) -> Constants:
    name, rule = keys.text("turbulence_model.name"), keys.text("superposition_model.ti_superposition", "Max")
    if ambient or name.lower() == "none":
        keys.drop("turbulence_model")
        return {"turbulence_scale": 0.0}
    if rule.lower() != "max":
        unused.append(f"ti_superposition {rule} is not used: the largest added turbulence counts")
    if name.lower() != "crespohernandez":
        state = f"{name} is not used" if name else "is not given"
        unused.append(f"turbulence_model {state}: wakes add Crespo and Hernández's turbulence")
        return {}
    if not keys.has(path := "turbulence_model.coefficents"):  # the schema's spelling
        return {}
    if len(values := numbers(path, keys.take(path)).tolist()) != len(CRESPO):
        unused.append(f"{path} are not used: we take the four of c₀ a^c₁ I^c₂ x^c₃")
        return {}
    return dict(zip(CRESPO, values, strict=True))


def _superposition(keys: KeyPaths, deficit: str, model: str, unused: list[str]) -> str:
    """What the file leaves open is the model's own choice."""
    from layoutopt.wakes.models import MODELS  # brings in numba

    rule, scale = MODELS[model].superposition.split("-")
    if keys.has(path := f"{deficit}.use_effective_ws"):
        scale = "local" if keys.switch(path) else "free"
    name = keys.text("superposition_model.ws_superposition")
    theirs = {"linear": "linear", "squared": "rss"}.get(name.lower())
    if theirs is None:
        state = f"{name} is not used" if name else "is not given"
        unused.append(f"ws_superposition {state}: wakes add by the rule '{rule}-{scale}'")
    return f"{theirs or rule}-{scale}"


def _rotor(keys: KeyPaths, model: str, unused: list[str]) -> str | None:
    path = "rotor_averaging."
    wake, background = (keys.text(f"{path}{key}_averaging").lower() for key in ("wake", "background"))
    sides = {keys.number(f"{path}n_{axis}_grid_points", 0) for axis in "xy"}
    cubic = keys.number(f"{path}wind_speed_exponent_for_power", 1) == 3
    keys.drop(f"{path}grid", f"{path}wind_speed_exponent_for_ct")
    hub = ("center", "centre")
    if wake in hub and model != "park":
        rule = "hub"
    elif not wake and sides == {0} and background != "grid":
        return None
    elif cubic and model != "park":
        rule = "grid3" if sides == {3} else "fine-cubic"
    else:
        rule = "fine" if model == "gauss" else "overlap"
    if rule != "hub" or background == "grid":
        unused.append(f"rotor_averaging is not used as it stands: our nearest rotor rule is '{rule}'")
    return rule
