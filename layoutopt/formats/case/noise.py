"""A case's dwellings and sound power: from files and flags to a `Noise`, and back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from layoutopt.farm import Case, InputError, notice
from layoutopt.farm.noise import COLUMNS, Noise
from layoutopt.formats.parsing.text import in_file, shortlist
from layoutopt.formats.parsing.units import squash
from layoutopt.formats.parsing.yaml_file import check_keys, listed, text_of
from layoutopt.formats.project.noise import Receptors, Spectra, read_receptors, read_sound_power
from layoutopt.formats.site.local_frame import Frame
from layoutopt.formats.site.projection import projection_of
from layoutopt.formats.site.shapes import Located, pairs

KEYS = ("receptors", "sound_power_db")
_FARTHEST_M = 20_000.0  # of the nearest dwelling from a turbine


@dataclass
class NoiseDraft:
    """Files are read only once it is known that no flag replaces them."""

    receptors: Callable[[], Receptors] | None = None
    sound_power: Callable[[], Spectra] | None = None


def is_none(value: object) -> bool:
    """The word that lifts one of a case's limits."""
    return isinstance(value, str) and value.strip().lower() == "none"


def noise_from_entries(data: dict[str, Any], folder: Path, source: str, crs: str | None) -> NoiseDraft:
    draft = NoiseDraft()
    if isinstance(places := data.get("receptors"), dict):
        draft.receptors = partial(_inline, places, source, crs)
    elif places is not None:
        draft.receptors = partial(read_receptors, text_of(places, "receptors"), folder)
    if isinstance(power := data.get("sound_power_db"), dict):
        draft.sound_power = lambda: {
            str(name): max(read_sound_power(one, folder).values(), key=sum) for name, one in power.items()
        }
    elif power is not None:
        draft.sound_power = partial(read_sound_power, power, folder)
    return draft


def _inline(entry: dict[str, Any], source: str, crs: str | None) -> Receptors:
    check_keys(entry, (*COLUMNS, "names"), "receptors", required=("x_m", "y_m", "limit_db"))
    points = shapely.MultiPoint(pairs(listed(entry["x_m"]), listed(entry["y_m"]), "receptors"))
    names = tuple(text_of(name, "a dwelling's name") for name in listed(entry.get("names")))
    columns = {key: value for key, value in entry.items() if key not in ("x_m", "y_m")}
    return Receptors(Located(points, crs, source), columns | {"names": names})


def noise_to_entries(case: Case) -> dict[str, object]:
    if (noise := case.noise) is None:
        return {}
    spectra = noise.sound_power_db.tolist()
    by_type = dict(zip((turbine.name for turbine in case.turbines), spectra, strict=False))
    return {
        "receptors": {"names": list(noise.names)} | {key: getattr(noise, key).tolist() for key in COLUMNS},
        "sound_power_db": by_type if len(spectra) > 1 else spectra[0],
    }


def replace_noise(draft: NoiseDraft, flags: Mapping[str, Any]) -> None:
    if is_none(flags.get("receptors")):
        draft.receptors = draft.sound_power = None
    elif "receptors" in flags:
        draft.receptors = partial(read_receptors, flags["receptors"])
    if "sound_power_db" in flags:
        draft.sound_power = partial(read_sound_power, flags["sound_power_db"])
    elif draft.sound_power and "turbine" in flags:
        notice("the case's sound power is kept for the new turbine; give its own with --sound-power")


def with_noise(case: Case, draft: NoiseDraft) -> Case:
    if draft.receptors is None or draft.sound_power is None:
        if draft.receptors:
            raise InputError(
                "the noise at dwellings needs the turbine's sound power; add --sound-power, as in 105"
            )
        if draft.sound_power:
            raise InputError("--sound-power bears only on the noise at dwellings; add --receptors")
        return case
    receptors, spectra = draft.receptors(), draft.sound_power()
    by_name = {name and squash(name): spectrum for name, spectrum in spectra.items()}
    power = [by_name.get(squash(turbine.name), by_name.get(None)) for turbine in case.turbines]
    for turbine, spectrum in zip(case.turbines, power, strict=True):
        if spectrum is None:
            raise InputError(
                f"there is no sound power for the type '{turbine.name[:60]}', only for "
                f"{shortlist(map(str, spectra), 5)}; give one under that name"
            )
    if None in spectra and len({turbine.name for turbine in case.turbines}) > 1:
        notice(
            "every type of turbine gets the same sound power; a column 'type' in its file gives each its own"
        )
    x, y = Frame(projection_of(case)).points(receptors.points).T
    with in_file(receptors.points.source):
        if (
            nearest_m := np.hypot(x[:, None] - case.start.x_m, y[:, None] - case.start.y_m).min()
        ) > _FARTHEST_M:
            raise InputError(
                f"the nearest dwelling is {nearest_m / 1000:,.0f} km from a turbine, and could not hear it; "
                "check that x and y are in the coordinates of the site"
            )
        columns: dict[str, Any] = (
            dict.fromkeys(COLUMNS) | {"names": (), "x_m": x, "y_m": y} | receptors.columns
        )
        noise = Noise(**columns, sound_power_db=np.array(power[:1] if None in spectra else power))
    return replace(case, noise=noise)
