"""A layout file of the IEA Task 37 case studies as a case, under their wake model and rules."""

from pathlib import Path

from layoutopt.farm import InputError, WakeSettings
from layoutopt.formats import iea37 as iea37_yaml
from layoutopt.formats.case.draft import Draft, TurbineSource, WindSource
from layoutopt.formats.parsing.text import read_text
from layoutopt.formats.parsing.yaml_file import parse_yaml


def is_iea37_file(path: Path) -> bool:
    text = read_text(path)
    try:
        return ("definitions" in text or "title" in text) and iea37_yaml.is_iea37(parse_yaml(text))
    except InputError:  # another reader may know its tags, or else explains the fault
        return False


def read_iea37_case(path: Path) -> Draft:
    """The file names no boundary, so the case has none."""
    draft = Draft(
        name=path.stem,
        wind=WindSource(lambda given: iea37_yaml.rose_from_iea37(path, normalize=given["normalize"]), {}),
        keep_directions=True,
        wake=WakeSettings("iea37"),
        has_own_wake=True,
        settings={"min_spacing_diameters": 2.0},
    )
    with draft.part("layout"):
        draft.layout = iea37_yaml.layout_from_iea37(path)
    with draft.part("turbine"):
        draft.turbines = {"0": TurbineSource(iea37_yaml.turbine_from_iea37(path), {})}
    return draft
