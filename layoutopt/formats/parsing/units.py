"""How people spell units, and the factor from each to the unit that we compute in."""

import math
import re
import unicodedata


def squash(text: str) -> str:
    """`text` without case, spaces or punctuation, so that 'Wind_Speed' equals 'wind speed'."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).casefold()
    return re.sub(r"[^\w%°‰]|_", "", text)


def _spelt(*groups: tuple[float, str]) -> dict[str, float]:
    return {spelling: factor for factor, spellings in groups for spelling in spellings.split()}


# Keys are squashed: 'ms' stands for m/s, and 'ms1' for m s-1.
METRES = _spelt((1, "m metre metres meter meters"), (1e3, "km"), (0.3048, "ft feet foot"))
METRES_PER_SECOND = _spelt(
    (1, "ms ms1 mps msec mpers metressecond meterssecond metersecond metrespersecond meterspersecond"),
    (1 / 3.6, "kmh kmh1 kph kmph kmhr"),
    (1852 / 3600, "knots knot kn kt kts"),
    (0.44704, "mph mih milesperhour"),
    (0.3048, "fts fps"),
)
DEGREES = _spelt((1, "deg ° degree degrees degs degn °n degt degtrue"), (180 / math.pi, "rad radians"))
KILOWATTS = _spelt((1, "kw kilowatt kilowatts"), (1e-3, "w watt watts"), (1e3, "mw megawatt megawatts"))
MEGAWATTS = {"mw": 1.0} | {name: factor / 1e3 for name, factor in KILOWATTS.items()} | {"gw": 1e3}
FRACTION = _spelt((1, "fraction 1"), (0.01, "% pct percent"), (0.001, "‰ permille"))
SECONDS = _spelt((1, "s sec second seconds"), (60, "min minute minutes"), (3600, "h hr hrs hour hours"))

# We compute in none of these, but they tell a row of units from a row of names.
OTHERS = frozenset(_spelt((1, "yr mo dy mn utc pa hpa kpa mbar degc °c degf °f kgm3 wm2 mi nmi")))
KNOWN = frozenset().union(METRES, METRES_PER_SECOND, DEGREES, MEGAWATTS, FRACTION, SECONDS) - {"1"}
