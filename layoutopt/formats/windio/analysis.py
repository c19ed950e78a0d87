"""`attributes.analysis`, in which a windIO system names its models."""

from typing import Any

from layoutopt.farm import InputError, WakeSettings, notice
from layoutopt.formats.windio.document import part

# For each of our models with no yaw: windIO's nearest, k_a and k_b of k = k_a + k_b TI, and other constants.
_DEFICITS: dict[str, tuple[str, float, float, dict[str, float]]] = {
    "gauss": ("Bastankhah2016", 0.004, 0.38, {}),
    "dou": ("Bastankhah2014", 0.0125, 0.0, {"ceps": 0.2}),
    "iea37": ("Bastankhah2014", 0.0324555, 0.0, {"ceps": 0.25}),
    "park": ("Jensen", 0.04, 0.0, {}),
    "park-law": ("Jensen", 0.04, 0.0, {}),
}
_DEFICIT_KEYS = ("wind_deficit_model", "wake_model")  # the second is of the older schema
_COMPUTING = ("HPC_config", "mesh", "run_type")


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


def mention_models(analysis: dict[str, Any], model: str) -> None:
    """Say which models the file names, and that `model` is used in their place."""
    named = []
    for key, value in sorted(analysis.items(), key=lambda item: item[0] not in _DEFICIT_KEYS):
        name = (part(value, "name") or part(value, "ws_superposition")) if isinstance(value, dict) else value
        if value and key not in _COMPUTING and name not in ("None", "none"):
            what = "wake model" if key in _DEFICIT_KEYS else str(key)[:40]
            named.append(f"{what} {name[:40]}" if isinstance(name, str) else what)
    if named:
        notice(
            f"the windIO system names {', '.join(named[:12])}; these are not used: we use the model "
            f"'{model}' with its own constants, and --wake chooses another"
        )


def analysis_of(wake: WakeSettings) -> dict[str, Any]:
    """Our settings, as nearly as windIO can say them."""
    from layoutopt.wakes import SUPERPOSITIONS, check_settings  # brings in numba

    wake = check_settings(wake)
    if wake.model not in _DEFICITS:
        return {}
    name, k_a, k_b, constants = _DEFICITS[wake.model]
    superposition = SUPERPOSITIONS[str(wake.superposition)]
    rotor: dict[str, str | int] = {"background_averaging": "center"}
    if wake.rotor == "hub":
        rotor["wake_averaging"] = "center"
    elif name != "Jensen":  # a top hat is left to each tool's own overlap
        side = 3 if wake.rotor == "grid3" else 7
        rotor |= {"wake_averaging": "grid", "grid": "grid", "n_x_grid_points": side, "n_y_grid_points": side}
    return {
        "wind_deficit_model": {
            "name": name,
            "wake_expansion_coefficient": {"k_a": k_a, "k_b": k_b, "free_stream_ti": False},
            **constants,
            "use_effective_ws": superposition.local,
        },
        "axial_induction_model": "1D",
        "deflection_model": {"name": "None"},  # windIO holds no yaw
        "turbulence_model": {"name": "CrespoHernandez" if k_b else "None"},
        "superposition_model": {
            "ws_superposition": "Squared" if superposition.squared else "Linear",
            "ti_superposition": "Squared",
        },
        "rotor_averaging": rotor,
        "blockage_model": {"name": "None"},
    }
