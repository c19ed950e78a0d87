"""YAML (and JSON) read safely, and checks on the mappings in it."""

import difflib
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from layoutopt.farm import InputError
from layoutopt.farm.limits import MAX_YAML_DEPTH, MAX_YAML_NODES
from layoutopt.formats.parsing.text import in_file, read_text

_TAG = "tag:yaml.org,2002:"
_TOO_DEEP = f"nested deeper than the limit of {MAX_YAML_DEPTH} levels; check the brackets"
_Base: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class Loader(_Base):
    """Scalars as in YAML 1.2: 1e6 is a number, 045 is 45, and `no`, `1:30` and dates stay text."""

    yaml_implicit_resolvers: dict[Any, Any] = {}

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value if isinstance(node, yaml.MappingNode) else ():
            if isinstance(key, yaml.ScalarNode) and key.tag != _TAG + "merge":
                if key.value in seen:
                    line = key.start_mark.line + 1
                    raise InputError(f"line {line}: the key '{key.value}' is given twice; keep one")
                seen.add(key.value)
        return super().construct_mapping(node, deep)


for _name, _pattern, _first in [
    ("null", r"~|null|Null|NULL|", [*"~nN", ""]),
    ("bool", r"true|True|TRUE|false|False|FALSE", "tTfF"),
    ("int", r"[-+]?[0-9][0-9_]*", "-+0123456789"),
    ("float", r"[-+]?([0-9][0-9_]*(\.[0-9_]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?", "-+.0123456789"),
    ("float", r"[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)", "-+."),
    ("merge", r"<<", "<"),
]:
    Loader.add_implicit_resolver(_TAG + _name, re.compile(f"(?:{_pattern})$"), list(_first))
Loader.add_constructor(_TAG + "int", lambda loader, node: int(loader.construct_scalar(node).replace("_", "")))


def read_yaml(path: str | Path, loader: type = Loader) -> Any:
    """The one document in a file. A subclass of `Loader` may add tags."""
    with in_file(path):
        return parse_yaml(read_text(path), loader)


def parse_yaml(text: str, loader: type = Loader) -> Any:
    """The one document in `text`."""
    text = text.replace("\u00a0", " ")  # pasted from a web page, it would become part of a key
    try:
        _check_size(text)
        documents = [document for document in yaml.load_all(text, loader) if document is not None]
    except yaml.MarkedYAMLError as error:
        raise InputError(_explain(error, text)) from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, TypeError, KeyError, AttributeError, IndexError) as error:
        # PyYAML lets Python's own errors through for a value that does not fit its tag.
        cause = str(error).split("\n")[0][:100]
        raise InputError(f"this is not valid YAML ({cause}); remove odd characters and tags") from None
    if len(documents) != 1:
        raise InputError(f"it holds {len(documents)} YAML documents; give exactly one")
    return documents[0]


def check_keys(mapping: object, allowed: Iterable[str], where: str, required: Iterable[str] = ()) -> None:
    """Refuse anything but a mapping with only `allowed` keys, and a value for each `required` one."""
    allowed = list(allowed)
    if not isinstance(mapping, Mapping):
        raise InputError(f"{where} must be lines of 'key: value', with keys from: {', '.join(allowed)}")
    for key in mapping:
        if key not in allowed:
            close = difflib.get_close_matches(str(key).lower(), allowed, n=1)
            remedy = f"did you mean '{close[0]}'?" if close else f"the keys are: {', '.join(allowed)}"
            raise InputError(f"unknown key '{str(key)[:60]}' in {where}; {remedy}")
    for key in required:
        entry(mapping, key, where)


def entry(mapping: object, key: str, where: str) -> Any:
    """The value of a key that must be there."""
    if not isinstance(mapping, Mapping) or mapping.get(key) is None:
        raise InputError(f"{where} has no '{key}'; add it")
    return mapping[key]


def text_of(value: object, what: str) -> str:
    """A name or a path, which YAML may have read as a number."""
    if not isinstance(value, str | int | float):
        raise InputError(f"{what} must be one line of text")
    return str(value)


def listed(value: object) -> list[Any]:
    """One entry may stand for a list of one."""
    return [] if value is None else value if isinstance(value, list) else [value]


def _check_size(text: str) -> None:
    """Apply the limits on the stream of events, before the loader recurses or an alias multiplies."""
    nodes = 0
    anchors: dict[str, tuple[int, int]] = {}  # the nodes and the levels under each
    opened: list[list[Any]] = []  # anchor, nodes before it, deepest level reached in it
    for event in yaml.parse(text, _Base):
        level = len(opened)
        if isinstance(event, yaml.ScalarEvent):
            nodes += 1
        elif isinstance(event, yaml.CollectionStartEvent):
            nodes, level = nodes + 1, level + 1
            opened.append([event.anchor, nodes, level])
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before, level = opened.pop()
            anchors[anchor] = nodes - before + 1, level - len(opened)
        elif isinstance(event, yaml.AliasEvent):
            if any(event.anchor == outer[0] for outer in opened):
                raise InputError(f"{_line(event)}: *{event.anchor} contains itself; write the value out")
            size, levels = anchors.get(event.anchor or "", (1, 0))
            nodes, level = nodes + size, level + levels
        if opened and level > opened[-1][2]:
            opened[-1][2] = level
        if level > MAX_YAML_DEPTH:
            raise InputError(f"{_line(event)}: {_TOO_DEEP}")
        if nodes > MAX_YAML_NODES:
            raise InputError(
                f"{_line(event)}: more than the limit of {MAX_YAML_NODES:,} values, with aliases "
                "expanded; use fewer aliases or less data"
            )


def _line(event: Any) -> str:
    return f"line {event.start_mark.line + 1}"


def _explain(error: yaml.MarkedYAMLError, text: str) -> str:
    mark = error.problem_mark or error.context_mark
    line = mark.line if mark else 0
    if "nesting depth" in str(error.problem):  # the C scanner reads ahead, and meets its own limit first
        return f"line {line + 1}: {_TOO_DEEP}"
    source = "".join(text.split("\n")[line : line + 1])
    if "\t" in source:
        remedy = "YAML allows no tabs here, so use spaces"
    elif isinstance(error, yaml.constructor.ConstructorError):
        remedy = "write plain values, with no tags"
    else:
        remedy = "check the indentation, quotes and brackets there and just above"
    return f"line {line + 1}: not valid YAML at '{source.strip()[:60]}' ({error.problem}); {remedy}"
