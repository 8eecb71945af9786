"""Ways out of an expression that does not parse. A hint never leads to another problem than the user meant.

Where a sign has two meanings, the hint names both. Where we cannot tell what was meant, there is no hint.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

from ...errors import ExpressionError, brief, listing
from ...trusted.language import ARITIES, NAME, SYNONYMS

POSITIVE_PART = "for the positive part of x - 5, write max(x - 5, 0)"
PER_CENT = "% is the remainder; for 3 per cent, write 0.03"
NO_SEPARATORS = "write a number with a decimal point and no thousands separator, as in 1000.5"
_INTERVAL = "for a value within a range, write the interval [low, high]"
MEANINGS_OF_A_BAR = (
    '| may mean "or", "given" or an absolute value. For the first and the last, write a or b and abs(x). '
    "It means given only once, at the top of a probability or a mean, as in P(b | a)"
)

# Each rule has a pattern for the text before the place of the error, one for the text from it on, and the hint.
_RULES = (
    (r"<=?$|<-$", r"=?>|->", "for an equivalence write a iff b; for unequal numbers, x != y"),
    (r"", r"=>", "=> may mean at least, or implies: write >= for the first, and implies for the second"),
    (r"(?i:\bif\b(?!.*\belse\b)).*", r"[\]),]", "each if needs an else, as in x if x > 2 else 0"),
    (r"", r"=<", "write <= for at most"),
    (r"-$", r">", "write a implies b"),
    (r"[=!]=$", r"[=>]", ""),
    (r"[-+*~/^:<>!]\s*$", r"=", ""),
    (r"", r"=", "write == to compare; an argument takes no name"),
    (r"&$", r"&", "write and"),
    (r"", r"\|\|", "write or"),
    (r"", r"\|", MEANINGS_OF_A_BAR),
    (r"[\w)]$", r"!(?!!)", "write factorial(...)"),
    (r"(^|[(,]|\b(and|or))\s*$", r"[!~]", "write not"),
    (r"\+/$|\+$", r"/ ?-", _INTERVAL),
    (r"", r"\u00b1", _INTERVAL),
    (r"[0-9] ?%\s*$", r"", PER_CENT),
    (r"\)\s*\^?\+\s*$", r"", POSITIVE_PART),
    (r"\)\^?$", r"_|\u207a|\u208a|\{\+", POSITIVE_PART),
    (r"/$", r"/", "for a whole quotient, write floor(x / y)"),
    (r"[0-9]$", r"[,'_][0-9]", NO_SEPARATORS),
    (r"[0-9] $", r"[0-9]{3}\b", NO_SEPARATORS),
    (r"[0-9]\.$", r"\.", _INTERVAL),
    (r"", r"(?i:xor|implies|iff)\b", "put brackets around it or its neighbours, to show which binds first"),
    (r"(?i:\bxor\b).*", r"(?i:and|or)\b", "put brackets around it or its neighbours, to show which binds first"),
    (r"", r"(?i:mod)\b", "write % for the remainder"),
    (r"", r"(?i:inf(inity)?|oo|nan)\b", "this must be a finite number"),
    (r"", r"(?i:log|ln)\s*\([^()]*,", "for another base b, write log(x)/log(b)"),
    (r"", r"(?i:lg)\s*\(", "write log2 or log10"),
    (r"", r"(?i:skew(ness)?)\s*[(\[]", "for the skewness of x, write E[(x - E[x])^3]/sd(x)^3"),
    (r"", r"(?i:kurt(osis)?)\s*[(\[]", "for the kurtosis of x, 3 for a normal law, write E[(x - E[x])^4]/var(x)^2"),
    (r"", r"(?i:at_?least|k_?of_?n|vote)\s*\(", "for at least 2 of the events a, b and c, write a + b + c >= 2"),
    (r"", r"(?i:[at]var|cte)\s*[(\[]", "for the mean of the highest 1% of x, write ES(x, 0.99)"),
    (r"", r"VaR\s*[(\[]", "a value at risk needs a level, as in VaR(x, 0.99); a variance is var(x)"),
    (r"", r"(?i:var)\s*[(\[][^,()]*,", "a value at risk is VaR(x, 0.99), and a covariance cov(x, y)"),
    (r"", r"(?i:var)\s*[(\[]", "a variance can stand only in the objective and under [moments]"),
)
_WHOLE_MEAN = re.compile(r"(?is)\s*(E|Pr?|mean)\s*([\[({])(.*)[\])}]\s*")


@contextmanager
def hinting() -> Iterator[None]:
    """Add a hint to an `ExpressionError` from the block."""
    try:
        yield
    except ExpressionError as error:
        if advice := hint(error):
            error.args = (f"{error}; {advice}",)
        error.text = ""  # So that a block around this one adds no second hint.
        raise


def hint(error: ExpressionError) -> str:
    text, before, after = error.text, error.text[: error.column][-200:], error.text[error.column :]
    if not text:
        return ""
    if re.match(r"(?i)(E|Pr?|mean)\s*[\[({]", after) and "unknown" in str(error):
        return _about_a_mean(text)
    if re.search(r"\be\s*$", before) and after.startswith("["):
        return "write E[...] for a mean"
    for start, end, advice in _RULES:
        if re.search(start, before) and re.match(end, after):
            return advice
    word = match[0] if (match := re.match(NAME, after)) else ""
    if word and (labels := [name for name in error.names if name.lower().startswith(f"'{word.lower()}")]):
        return f"a label stands in quotes, as in {brief(labels[0])}"
    if "unknown function" in str(error):
        return _about_a_function(word.lower())
    if "argument(s)" in str(error) and re.search(r"[0-9],[0-9]", after):
        return NO_SEPARATORS
    is_factor = word in (*error.names, "pi") or (word.lower() in ARITIES and "(" in after) or after.startswith("(")
    return "is a * missing?" if is_factor and "unexpected" in str(error) else ""


def _about_a_mean(text: str) -> str:
    """Tell a misspelt E[...] or P(...) from one that stands where only a function can."""
    whole = _WHOLE_MEAN.fullmatch(text)
    if whole and _is_balanced(whole[3]) and (whole[1] not in ("E", "P", "Pr") or whole[2] == "{"):
        return "write P(...) for a probability" if whole[1].lower().startswith("p") else "write E[...] for a mean"
    return "E[...] and P(...) can stand only in the objective and under [moments]"


def _is_balanced(text: str) -> bool:
    depth = 0
    for letter in text:
        depth += (letter in "([{") - (letter in ")]}")
        if depth < 0:
            return False
    return depth == 0


def _about_a_function(name: str) -> str:
    """Suggest a function only if it has the very same letters: sinn is sin, but sinc and median are no slips."""
    near = [known for known in (*ARITIES, *SYNONYMS) if set(known) == set(name) and abs(len(known) - len(name)) <= 1]
    return f"did you mean {listing(near, 'or')}?" if near else f"the functions are {brief(listing(ARITIES), 300)}"
