"""What the titles, notes and headers of a turbine table say about the turbine."""

import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from layoutopt.farm import notice
from layoutopt.formats.parsing import units
from layoutopt.formats.parsing.cells import NUMBER, decimal

_KG_M3 = r"kg[ /_.·*]*(?:per[ _])?m\^?-?3"
_DENSITY_WORD = r"(?:air[ _-]*)?density|(?:luft)?dichte|densit[eé]|densidad|(?<![a-z])rho(?![a-z])|ρ"
DENSITY_WORD = re.compile(rf"(?<!power )(?:{_DENSITY_WORD})|{_KG_M3}")
_DENSITY_VALUE = r"(?<![\d.])(?:[01][.,]\d+|1(?![.,]?\d))"
_DENSITY = re.compile(
    rf"(?:{_DENSITY_WORD})(?:{_KG_M3}|[^\d]){{0,25}}?({_DENSITY_VALUE})(?:[ _]*{_KG_M3})?"
    rf"|({_DENSITY_VALUE})[ _\[(]*{_KG_M3}"
)
_BARE_DENSITY = re.compile(r"(?<![\d.])(0[.,][89]\d*|1[.,][0-4]\d*)(?![\d.]| ?(?:[mk]?w|m/s))")
_MODE = re.compile(
    r"(?:(?:noise|sound|power|operating)[ _-]*)?(?<![a-z])mod(?:e|us)(?![a-z])[ _:=-]*[a-z]*\d*\+?"
)
_HYSTERESIS = re.compile(r"re[ _-]?cut[ _-]?in\W*\d+|hysteresis")
_LABELS = {
    "diameter": (r"diameter|durchmesser", units.METRES),
    "hub height": (r"hub[ _-]?heights?|nabenhöhe", units.METRES),
    "cut-in": (r"(?<!re)(?<!re[ _-])cut[ _-]?in", units.METRES_PER_SECOND),
    "cut-out": (r"cut[ _-]?(?:out|off)", units.METRES_PER_SECOND),
    "rated power": (r"(?:rated|nominal)[ _-]?power|nennleistung", units.KILOWATTS),
}


class Header(NamedTuple):
    name: str  # without the density and the mode
    density: float | None
    mode: str


class Facts(NamedTuple):
    density: float | None = None
    diameter_m: float | None = None
    hub_height_m: float | None = None
    cut_in_ms: float | None = None
    cut_out_ms: float | None = None
    rated_kw: float | None = None


def plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().replace("\u2212", "-")


def split_header(header: str) -> Header:
    """'Power [kW] at 1.10 kg/m3, mode 2' is 'power [kw]', 1.1 and 'mode 2'."""
    text = plain(header)
    density = _DENSITY.search(text) or _BARE_DENSITY.search(text)
    if density:
        text = text.replace(density[0], " ")
    mode = _MODE.search(text)
    if mode and not _MODE.fullmatch(text.strip()):
        text = re.sub(re.escape(mode[0]), "power " if mode[0].startswith("power") else " ", text)
    elif mode and re.search(r"\d", text):
        text = ""
    elif not density:
        return Header(header, None, "")
    text = re.sub(r"(?<![a-z])(at|for|bei)(?![a-z])|@", "", text)
    text = re.sub(r"[(\[][\W_]*[)\]]", "", text).strip(" _,;")
    return Header(
        text, decimal(density[density.lastindex or 0]) if density else None, mode[0] if mode else ""
    )


def read_facts(name: str, lines: list[str]) -> Facts:
    """The facts in lines of prose. Those that we cannot use get a notice."""
    lines = [plain(line) for line in lines]
    densities = {decimal(found[1] or found[2]) for line in lines for found in _DENSITY.finditer(line)}
    about_density = [line for line in lines if DENSITY_WORD.search(line)]
    if about_density and len(densities) != 1:
        notice(
            f"{name}: '{about_density[0][:60]}' gives no single air density in kg/m3, and is not used; "
            "state the curve's in its header, as in 'power [kW] (1.10 kg/m3)'"
        )
    for line in lines:
        if _HYSTERESIS.search(line):
            notice(f"{name}: '{line[:60]}' is not used; the turbine runs from cut-in to cut-out")
    stated = (_stated(name, lines, what, *how) for what, how in _LABELS.items())
    return Facts(densities.pop() if len(densities) == 1 else None, *stated)


def _stated(name: str, lines: list[str], what: str, label: str, known: Mapping[str, float]) -> float | None:
    filler = r"(?:[ _-]*(?:wind|speed|of|is))*"
    unit = r"[a-z/]+"
    after = rf"(?:{label}){filler}[ _(\[]*({unit})?[)\]\s:=,;]*({NUMBER})((?:[,;/] ?{NUMBER})*) ?({unit})?"
    before = rf"({NUMBER}) ?({unit}) (?:rotor )?(?:{label})(?!\s*[:=])"
    for line in lines:
        if (found := re.search(before, line)) and units.squash(found[2]) in known:
            return decimal(found[1]) * known[units.squash(found[2])]
        found = re.search(after, line)
        if not found or (found[1] and units.squash(found[1]) not in known):
            continue
        value = found[2]
        if found[3] or re.fullmatch(r"\d+,\d{2,}", value):  # a list, or a comma that could be anything
            notice(f"{name}: '{line[:60]}' gives no single {what}, and is not used")
            return None
        return decimal(value) * known.get(units.squash(found[1] or found[4] or ""), 1.0)
    return None
