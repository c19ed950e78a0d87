"""What programs may rely on. Add lines to `data/public_surface.txt` freely; removing one breaks users."""

import inspect
import json
import tomllib
from importlib import import_module

from support import ROOT, invoke

import layoutopt
from layoutopt.commands import main


def python_surface():
    for name in layoutopt.__all__:
        thing = getattr(layoutopt, name)
        yield f"layoutopt.{name}"
        if not (inspect.isclass(thing) and issubclass(thing, BaseException)):
            for place, argument in enumerate(inspect.signature(thing).parameters.values()):
                where = "keyword" if argument.kind is argument.KEYWORD_ONLY else f"argument {place}"
                yield f"layoutopt.{name}: {where} {argument.name}" + ", optional" * (
                    argument.default is not argument.empty
                )


def command_surface():
    for name, command in main.commands.items():
        for parameter in command.params:
            yield from (f"wfopt {name} {flag}" for flag in parameter.opts)
            yield from (
                f"wfopt {name} {parameter.opts[0]} {v}" for v in getattr(parameter.type, "choices", ())
            )
    listed = json.loads(invoke("list", "--json").stdout)
    yield from (f"built-in {kind}: {name}" for kind, names in listed.items() for name in names)


def result_surface(folder):
    result = json.loads(
        invoke("joint", "--evaluations", 1000, "--json", "--no-plots", "--out", folder).stdout
    )
    yield from (f"result.json: {key}" for key in result)
    yield from (f"result.json: winds.{key}" for key in result["winds"])
    yield from (f"result.json: stages.{key}" for key in result["stages"][0])
    yield from (f"result folder: {path.name}" for path in folder.glob("[!.]*"))


def surface(folder):
    return {*python_surface(), *command_surface(), *result_surface(folder)}


def test_the_public_surface_is_the_pinned_one(tmp_path):
    pinned = set((ROOT / "tests/data/public_surface.txt").read_text(encoding="utf-8").splitlines())
    now = surface(tmp_path)
    assert not pinned - now, "these were promised"
    assert not now - pinned, "pin these, if they are meant to be public"


def test_the_names_that_the_layers_exported_in_release_1_0_remain():
    exported = {
        "farm": "Case Circle Curve Design Floats InputError Projection Result Score Site Stage Turbine "
        "WakeSettings WindRose notice",
        "wakes": "MODELS ROTORS SUPERPOSITIONS Engine assess breakdown check_settings engine_for "
        "flow_speed_ms nearest_wind score score_without_wakes single_wind",
        "optimize": "Checkpoint Interrupted Progress Search compare optimize_design",
    }
    for layer, names in exported.items():
        assert set(names.split()) <= set(import_module(f"layoutopt.{layer}").__all__)


def test_a_wheel_gets_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"][
        "packages"
    ]
    found = {".".join(path.parent.relative_to(ROOT).parts) for path in ROOT.glob("layoutopt/**/__init__.py")}
    assert found <= set(listed)
