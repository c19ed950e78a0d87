"""JSON files, read within our limits."""

import json
from pathlib import Path
from typing import Any

from layoutopt.farm import InputError
from layoutopt.formats.parsing.text import read_text


def read_json(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}); export the file again"
        ) from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply or has an endless number; export it again") from None
    if not isinstance(data, dict):
        raise InputError("the JSON must be one object, in braces; export the file again")
    return data
