"""TOML and JSON text as plain data. Decimals stay text, so that they are read exactly."""

from __future__ import annotations

import tomllib
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..trusted.certificate import parse_json
from .files import PathLike, read_text


def read_keys(path: PathLike) -> dict[str, Any]:
    text = read_text(path)
    keys = (
        parse_json(text) if text.lstrip().startswith("{") or Path(path).suffix.lower() == ".json" else parse_toml(text)
    )
    if not isinstance(keys, dict):
        raise InputError("a problem is a table of keys such as objective and support")
    return keys


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=lambda digits: digits.replace("_", ""))
    except tomllib.TOMLDecodeError as error:
        advice = "keys and values such as x^2, 1/3 or 0..10 need straight quotes, and decimals a point"
        raise InputError(f"not valid TOML: {error}" + ("" if "overwrite" in str(error) else f"; {advice}")) from None
    except RecursionError:
        raise InputError("not valid TOML: it is nested too deeply") from None
    except ValueError:
        raise InputError("a whole number of over 4,300 digits must stand in quotes") from None
