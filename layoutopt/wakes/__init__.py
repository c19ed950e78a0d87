"""Wake models, the sweep that solves a farm, its gradients, and the flow field."""

from layoutopt.wakes.engine import Engine
from layoutopt.wakes.flow import flow_speed_ms, nearest_wind, single_wind
from layoutopt.wakes.models import MODELS
from layoutopt.wakes.rotor import ROTORS
from layoutopt.wakes.scoring import assess, breakdown, engine_for, score, score_without_wakes
from layoutopt.wakes.settings import check_settings
from layoutopt.wakes.superposition import SUPERPOSITIONS

__all__ = [
    "MODELS",
    "ROTORS",
    "SUPERPOSITIONS",
    "Engine",
    "assess",
    "breakdown",
    "check_settings",
    "engine_for",
    "flow_speed_ms",
    "nearest_wind",
    "score",
    "score_without_wakes",
    "single_wind",
]
