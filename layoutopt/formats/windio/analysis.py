"""`attributes.analysis`, in which a windIO system names its models."""

from typing import Any

from layoutopt.farm import InputError, WakeSettings, notice
from layoutopt.formats.parsing.key_paths import KeyPaths
from layoutopt.formats.windio.document import part

DEFICIT_KEYS = ("wind_deficit_model", "wake_model")  # the second is of the older schema
COMPUTING = ("HPC_config", "mesh", "run_type")
# The schema gives the `coefficents` of a turbulence model no order. This is that of Crespo's formula.
CRESPO = ("turbulence_scale", "turbulence_induction", "turbulence_ambient", "turbulence_distance")
BLOCKAGE = "SelfSimilarityDeficit2020"

# For each of our models: windIO's nearest, our names for k_a and k_b of k = k_a + k_b TI, and its deflection.
# FOXES 1.9.8 refuses the deflection Bastankhah2016, and windIO holds no yaw, so that one is left out.
_DEFICITS = {
    "gauss": ("Bastankhah2016", "kb", "ka", "None"),
    "gch": ("Bastankhah2016", "kb", "ka", "None"),
    "niayifar": ("Bastankhah2014", "kb", "ka", "Jimenez"),
    "niayifar-curl": ("Bastankhah2014", "kb", "ka", "Jimenez"),
    "empirical-gauss": ("Bastankhah2014", "near_expansion", "", "None"),
    "turbopark": ("TurbOPark", "expansion", "", "Jimenez"),
    "dou": ("Bastankhah2014", "expansion", "", "None"),
    "iea37": ("Bastankhah2014", "expansion", "", "None"),
    "park": ("Jensen", "expansion", "", "None"),
    "park-law": ("Jensen", "expansion", "", "None"),
}
_ROOT_BETA = 1.272  # √β at a Ct of 0.8, for a width at the rotor that does not follow Ct


def analysis_in(system: dict[str, Any]) -> dict[str, Any]:
    """The block as it stands in the file; empty if there is none."""
    try:
        attributes = part(system, "attributes")
    except InputError as error:
        notice(f"the system's 'attributes', which name its models, are not read ({error})")
        return {}
    runs = part(part(attributes, "model_outputs_specification"), "run_configuration")
    for key, run in runs.items() if isinstance(runs, dict) else ():
        if (part(run, "subset") or part(run, "specific_values")) and not (
            part(run, "all_occurences") or part(run, "all_values")
        ):
            notice(f"the system's {str(key)[:40]} picks some of the winds; we use them all")
    analysis = part(attributes, "analysis") or part(attributes, "analyses")
    return analysis if isinstance(analysis, dict) else {}


def windio_models(analysis: dict[str, Any]) -> str:
    """What the block names, for a notice; empty if it names nothing."""
    named = []
    for key, value in sorted(analysis.items(), key=lambda item: item[0] not in DEFICIT_KEYS):
        name = (part(value, "name") or part(value, "ws_superposition")) if isinstance(value, dict) else value
        if value and key not in COMPUTING and name not in ("None", "none"):
            what = "wake model" if key in DEFICIT_KEYS else str(key)[:40]
            named.append(f"{what} {name[:40]}" if isinstance(name, str) else what)
    return f"the windIO system names {', '.join(named[:12])}" if named else ""


def is_edited(analysis: dict[str, Any], wake: WakeSettings) -> bool:
    """Whether the block of our own export has been changed since it was written for `wake`.

    Earlier releases wrote fewer keys, so a missing one is no change.
    """
    ours, theirs = KeyPaths(analysis_of(wake)), KeyPaths(analysis)
    theirs.drop(*COMPUTING)
    return any(theirs.take(key) != ours.take(key) for key in theirs.left())


def analysis_of(wake: WakeSettings) -> dict[str, Any]:
    """Our settings, as nearly as windIO can say them."""
    from layoutopt.wakes import SUPERPOSITIONS, check_settings  # brings in numba
    from layoutopt.wakes.settings import constants_by_name

    wake = check_settings(wake)
    if wake.model not in _DEFICITS:
        return {}
    name, k_a, k_b, deflection = _DEFICITS[wake.model]
    constants, superposition = constants_by_name(wake), SUPERPOSITIONS[str(wake.superposition)]
    expansion = {"k_a": constants[k_a], "k_b": constants.get(k_b, 0.0), "free_stream_ti": False}
    turbulence: dict[str, Any] = {"name": "None"}
    if constants.get("turbulence_scale"):
        turbulence = {"name": "CrespoHernandez", "coefficents": [constants[key] for key in CRESPO]}
    decay = {"beta": constants["deflection_decay"]} if deflection == "Jimenez" else {}
    return {
        "wind_deficit_model": {
            "name": name,
            "wake_expansion_coefficient": expansion,
            **_ceps(wake.model, constants),
            "use_effective_ws": superposition.local,
        },
        "axial_induction_model": "1D",
        "deflection_model": {"name": deflection, **decay},
        "turbulence_model": turbulence,
        "superposition_model": {
            "ws_superposition": "Squared" if superposition.squared else "Linear",
            "ti_superposition": "Squared",  # ours is Max, which FOXES refuses
        },
        "rotor_averaging": _rotor_averaging(str(wake.rotor), name),
        "blockage_model": {"name": BLOCKAGE if wake.blockage else "None"},
    }


def _ceps(model: str, constants: dict[str, float]) -> dict[str, float]:
    """σ at the rotor, over √β."""
    if model == "iea37":
        return {"ceps": 0.25}  # which is 1/√8 at its Ct of 8/9
    if model == "empirical-gauss":
        return {"ceps": round(constants["initial_width"] / _ROOT_BETA, 3)}
    return {"ceps": constants["initial_width"]} if "initial_width" in constants else {}


def _rotor_averaging(rule: str, deficit: str) -> dict[str, str | int]:
    from layoutopt.wakes.rotor import ROTORS

    rotor: dict[str, str | int] = {"background_averaging": "center"}
    if rule == "hub":
        rotor["wake_averaging"] = "center"
    elif deficit != "Jensen":  # a top hat is left to each tool's own overlap
        side = 3 if rule == "grid3" else 7
        rotor |= {"wake_averaging": "grid", "grid": "grid", "n_x_grid_points": side, "n_y_grid_points": side}
        if ROTORS[rule].cubic:
            rotor |= {"wind_speed_exponent_for_power": 3, "wind_speed_exponent_for_ct": 3}
    return rotor
