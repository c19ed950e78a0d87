"""Nested settings of another program, taken one by one, so that those left over can be named."""

from collections.abc import Iterator
from typing import Any

from layoutopt.farm import InputError
from layoutopt.farm.checks import number
from layoutopt.formats.parsing.yaml_file import text_of

# Other programs read YAML 1.1, in which these words are true and false too.
_SWITCHES = {"true": True, "yes": True, "on": True, "1": True}
_SWITCHES |= {"false": False, "no": False, "off": False, "0": False}


class KeyPaths:
    """The values of a mapping by paths such as 'solver.type'. Reading one takes it away."""

    def __init__(self, data: dict[str, Any]) -> None:
        self._left = dict(_flattened(data, ""))

    def take(self, path: str, default: Any = None) -> Any:
        return self._left.pop(path, default)

    def text(self, path: str, default: str = "") -> str:
        return text_of(self.take(path, default), path).strip()[:60]

    def number(self, path: str, default: float) -> float:
        return number(path, self.take(path, default))

    def switch(self, path: str, default: bool = False) -> bool:
        return switch(path, self.take(path, default))

    def drop(self, *paths: str) -> None:
        """Take away settings that have no effect, with all that is under them."""
        starts = tuple(f"{path}." for path in paths)
        self._left = {key: value for key, value in self._left.items() if not f"{key}.".startswith(starts)}

    def has(self, path: str) -> bool:
        return path in self._left

    def left(self, under: str = "") -> list[str]:
        return [key for key in self._left if key.startswith(under)]


def switch(what: str, value: object) -> bool:
    if (word := str(value).strip().lower()) not in _SWITCHES:
        raise InputError(f"{what} is '{str(value)[:40]}'; write true or false")
    return _SWITCHES[word]


def _flattened(data: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in data.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value is not None:
            yield f"{prefix}{key}", value
