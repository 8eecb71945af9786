"""TOML and JSON text as plain data. Decimals stay text, so that they are read exactly."""

from __future__ import annotations

import json
import tomllib
from pathlib import Path
from typing import Any

from ..errors import InputError, brief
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


def parse_json(text: str) -> Any:
    try:
        return json.loads(
            text,
            parse_float=str,
            parse_int=lambda digits: int(digits) if len(digits) < 4000 else digits,
            parse_constant=lambda word: word.lower().removesuffix("inity"),
            object_pairs_hook=_unique_keys,
        )
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error}") from None
    except RecursionError:
        raise InputError("not valid JSON: it is nested too deeply") from None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise InputError(f'the key "{brief(key)}" appears twice')
        table[key] = value
    return table
