"""The name of a case that is made from flags."""

import re
from collections.abc import Sequence
from pathlib import Path

from layoutopt.farm import Turbine

# Words that say what a file holds, and nothing about which site it is.
_GENERIC = re.compile(
    r"(areas?|border|boundary|boundaries|coordinates|coords|data|doc|export|farm|file|final|initial|input"
    r"|layouts?|lease|locations|my|new|outline|parcels|points|polygons?|positions|project|site|start"
    r"|turbines?|vertices|wind|windfarm|wtgs?|xy)\d*",
    re.IGNORECASE,
)


def site_name(*sources: str | Path | None) -> str:
    """What the first telling file name says of the site: 'north_ridge' for north_ridge_boundary.csv."""
    for source in sources:
        if source is None or str(source).strip().lower().startswith("circle:"):
            continue
        stem = re.split(r"[\\/]", str(source))[-1].partition(".")[0]
        words = [word for word in re.split(r"[\s_-]+", stem) if not _GENERIC.fullmatch(word)]
        if any(character.isalpha() for word in words for character in word):
            return "_".join(filter(None, words))
    return ""


def fleet_name(turbines: Sequence[Turbine]) -> str:
    """Such as '14xV80'. A turbine that is named after a file, such as turbine.csv, goes by its power."""
    kinds = {turbine.name for turbine in turbines}
    if len(kinds) > 1:
        return f"{len(turbines)}-turbines"
    name = kinds.pop()
    if len(name) > 20 or not any(character.isdigit() for character in name):
        name = f"{turbines[0].rated_power_kw / 1e3:.3g}MW"
    return f"{len(turbines)}x{name}"
