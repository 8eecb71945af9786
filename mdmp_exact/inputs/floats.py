"""Binary floating-point numbers as decimals."""

from __future__ import annotations

from typing import Any

import numpy as np


def float_text(value: Any) -> str:
    """Write a float of Python, NumPy, mpmath or SymPy as the shortest decimal that gives it back."""
    if isinstance(value, float):
        return repr(float(value))
    if isinstance(value, np.floating):  # Its own text follows NumPy's print options, which may cut digits.
        is_moderate = not value or 1e-4 <= abs(float(value)) < 1e16
        return (
            np.format_float_positional(value, trim="0") if is_moderate else np.format_float_scientific(value, trim="-")
        )
    from mpmath import libmp

    raw = value._mpf_
    bits = max(raw[3], getattr(value, "_prec", None) or value.context.prec)
    if not raw[1]:
        return float_text(libmp.to_float(raw))
    texts = (libmp.to_str(raw, digits) for digits in range(1, libmp.repr_dps(bits) + 2))
    return str(next(text for text in texts if libmp.from_str(text, bits, "n") == raw))
