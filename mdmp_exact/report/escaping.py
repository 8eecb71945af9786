"""Keeping users' text as text in each output format."""

from __future__ import annotations

import re
import unicodedata

from ..errors import printable

_LATEX = {
    **{letter: "\\" + letter for letter in "#%&_{}"},
    **{letter: f"{{{letter}}}" for letter in "[]*'-"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "`": r"\`{}",
    "$": r"$\$$",  # In text, this sign and the last come from a font that a small TeX has only as a bitmap.
    '"': "''",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
}
_CAPITALS = ("gamma", "delta", "theta", "lambda", "xi", "pi", "sigma", "upsilon", "phi", "psi", "omega")
_GREEK = (*_CAPITALS, "alpha", "beta", "epsilon", "zeta", "eta", "iota", "kappa", "mu", "nu", "rho", "tau", "chi")
_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"', "\u030b": "H", "\u030c": "v"}
_SIGNS = {"\u2264": r"$\le$", "\u2265": r"$\ge$", "\u2260": r"$\ne$", "\u00d7": r"$\times$", "\u2212": "$-$"}
_SIGNS |= {"\u2013": "--", "\u2014": "---", "\u2018": "`", "\u2019": "'", "\u201c": "``", "\u201d": "''"}
_SIGNS |= {"\u00df": r"\ss{}", "\u00f8": r"\o{}", "\u00d8": r"\O{}", "\u0142": r"\l{}", "\u0141": r"\L{}"}
_LONG_WORD, _PART_OF_A_WORD = 24, 10
"""A line may break inside a word or a number that is longer than the first, after every so many signs."""


def latex(text: str) -> str:
    def written(part: str) -> str:
        return "".join(map(_latex_letter, part)).replace("$<$=", r"$\le$").replace("$>$=", r"$\ge$")

    words = re.sub(r'(?<![^ (])"(?=\S)', "\u201c", printable(text)).split(" ")  # A quotation mark that opens.
    return " ".join(r"\allowbreak{}".join(map(written, _parts(word))) for word in words)


def _parts(word: str) -> list[str]:
    starts = range(0, len(word), _PART_OF_A_WORD)
    return [word[start : start + _PART_OF_A_WORD] for start in starts] if len(word) > _LONG_WORD else [word]


def latex_number(text: str) -> str:
    """Set a number that the program wrote, for use in a formula."""
    text = re.sub(r"[0-9]{41,}", lambda digits: r"\allowbreak ".join(_parts(digits[0])), text)
    text = re.sub(r"e\+?(-?)0*([0-9]+)", r" \\cdot 10^{\1\2}", text).replace("inf", r"\infty")
    return re.sub(r"(?:^|(?<=[-+] )|(?<=^-))1 \\cdot 10\^", "10^", text)


def width(formula: str) -> int:
    """Estimate how many digits wide a formula in LaTeX is. A sign has space around it."""
    seen = re.sub(r"\\(?:math[a-z]+|textit|left|right|allowbreak|frac)\b|[{}^_ ]", "", formula)
    return len(re.sub(r"\\[a-zA-Z]+|[-+=<>]", "...", seen))


def greek(name: str) -> str | None:
    """Give the command for a Greek letter, or for its name in English."""
    described = unicodedata.name(name, "").replace("LAMDA", "LAMBDA") if len(name) == 1 else ""
    if letter := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", described):
        name = letter[2].lower() if letter[1] == "SMALL" else letter[2].title()
    return f"\\{name}" if name in _GREEK or name in map(str.title, _CAPITALS) else None


def _latex_letter(letter: str) -> str:
    if letter.isascii():
        return _LATEX.get(letter, letter)
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    if command := greek(letter):
        return f"${command}$"
    return _SIGNS.get(letter, f"(U+{ord(letter):04X})")


def markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]|$~&]|<(?![ =])|^[#>+=-])", r"\\\1", printable(text))


def spreadsheet(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    text = printable(text)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
