"""What programs may rely on. Add lines to `data/public_surface.txt` freely; removing one breaks users."""

import inspect
import json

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
