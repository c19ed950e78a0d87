"""The wake models, a file for each. `layoutopt.wakes.model` says what one must provide."""

from importlib import import_module

from layoutopt.wakes.model import WakeModel

# A model's file has its name, with _ for -, and holds its `MODEL`.
_NAMES = (
    "dou",
    "empirical-gauss",
    "gauss",
    "gch",
    "iea37",
    "niayifar",
    "niayifar-curl",
    "park",
    "park-law",
    "turbopark",
)
MODELS: dict[str, WakeModel] = {
    name: import_module(f"{__name__}.{name.replace('-', '_')}").MODEL for name in _NAMES
}
