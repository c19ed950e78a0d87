"""Small invented FLORIS inputs, complete enough for FLORIS itself to run them."""

import copy

import yaml
from support import put

TURBINE = {
    "turbine_type": "toy",
    "hub_height": 80.0,
    "rotor_diameter": 100.0,
    "TSR": 6.5,
    "power_thrust_table": {
        "ref_air_density": 1.2,
        "ref_tilt": 4.0,
        "cosine_loss_exponent_yaw": 2.4,
        "cosine_loss_exponent_tilt": 2.7,
        "wind_speed": [3.0, 5.0, 8.0, 11.0, 13.0, 25.0],
        "power": [0.0, 250.0, 1100.0, 2700.0, 3000.0, 3000.0],
        "thrust_coefficient": [0.85, 0.82, 0.78, 0.65, 0.4, 0.06],
    },
}
# The winds below are slower than this table, within it, and faster.
FLOATING = TURBINE | {
    "turbine_type": "afloat",
    "correct_cp_ct_for_tilt": True,
    "floating_tilt_table": {"wind_speed": [6.5, 9.0, 11.0], "tilt": [6.0, 16.0, 12.0]},
}
INPUT = {
    "name": "toy",
    "description": "four turbines",
    "floris_version": "v4",
    "logging": {key: {"enable": False, "level": "ERROR"} for key in ("console", "file")},
    "solver": {"type": "turbine_grid", "turbine_grid_points": 3},
    "farm": {
        "layout_x": [0.0, 520.0, 1100.0, 1700.0],
        "layout_y": [0.0, -40.0, 30.0, 0.0],
        "turbine_type": [TURBINE],
    },
    "flow_field": {
        "air_density": 1.15,
        "reference_wind_height": -1,
        "wind_directions": [270.0, 270.0, 270.0],
        "wind_speeds": [6.0, 9.5, 12.0],
        "turbulence_intensities": [0.09, 0.06, 0.07],
        "wind_shear": 0.15,
        "wind_veer": 0.0,
    },
    "wake": {
        "model_strings": {
            "velocity_model": "gauss",
            "deflection_model": "gauss",
            "turbulence_model": "crespo_hernandez",
            "combination_model": "sosfs",
        },
        "enable_secondary_steering": True,
        "enable_yaw_added_recovery": True,
        "enable_transverse_velocities": True,
        "enable_active_wake_mixing": False,
        "wake_velocity_parameters": {
            "gauss": {"ka": 0.3},
            "jensen": {"we": 0.06},
            "turboparkgauss": {"A": 0.05},
            "empirical_gauss": {"wake_expansion_rates": [0.03, 0.01], "breakpoints_D": [8]},
        },
        "wake_deflection_parameters": {
            "gauss": {"ka": 0.3},
            "empirical_gauss": {"horizontal_deflection_gain_D": 4.0, "yaw_added_mixing_gain": 0.2},
        },
        "wake_turbulence_parameters": {"crespo_hernandez": {"ai": 0.9}, "wake_induced_mixing": {}},
    },
}


def models(velocity, deflection, turbulence):
    """The changes that choose these models, with none of the terms of gch."""
    names = {"velocity": velocity, "deflection": deflection, "turbulence": turbulence}
    switches = ("secondary_steering", "yaw_added_recovery", "transverse_velocities")
    off = {f"wake.enable_{key}": False for key in switches}
    return off | {f"wake.model_strings.{kind}_model": name for kind, name in names.items()}


def floris_input(folder, changes=()):
    """`changes` go by dotted paths, and None removes a key."""
    data = copy.deepcopy(INPUT)
    for path, value in dict(changes).items():
        *parents, key = path.split(".")
        section = data
        for parent in parents:
            section = section[parent]
        section[key] = value
        if value is None:
            del section[key]
    return put(folder, "input.yaml", yaml.safe_dump(data))
