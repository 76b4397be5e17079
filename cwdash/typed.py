"""Read a number the way people type it, in a box or in a link, and never guess between two readings."""

import re
import unicodedata

_MINUS_SIGNS = re.compile("[−‐‑‒–—﹣]")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[ '’_,.])\d{3}(?:(?P=mark)\d{3})*(?P<fraction>[.,]\d*)?")
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)


def quoted(text: str) -> str:
    """A user's text for a message, cut to a length that fits beside a control."""
    return f"“{text if len(text) <= 24 else text[:23] + '…'}”"


def read_number(name: str, text: str, whole: bool = False) -> float:
    """Take ``1,5``, ``1e4``, ``10 000`` and a Unicode minus; refuse ``1,000``, which has two readings.

    Where a ``whole`` number is wanted, ``2.000`` has two readings as well.
    """
    if re.search("[⁰¹²³⁴-⁹]", text):  # normalizing would turn 10⁴ into 104
        raise ValueError(f"{name} must be a number, not {quoted(text)}: write a power of ten as 1e4")
    clean = _MINUS_SIGNS.sub("-", unicodedata.normalize("NFKC", text)).strip()
    clean = re.sub(r"(?<=\d[eE]) (?=\d)", "+", clean)  # a link turns the + of 1e+4 into a space
    clean = re.sub(r"^([+-]) +", r"\1", clean)
    if grouped := _GROUPED.fullmatch(clean):
        mark, fraction = grouped["mark"], grouped["fraction"] or ""
        if mark not in ",." or fraction or clean.count(mark) > 1:
            clean = clean if fraction.startswith(mark) else clean.replace(mark, "")
        elif mark == "," or whole:
            decimal = float(clean.replace(",", "."))
            raise ValueError(f"{name} = {quoted(clean)} is ambiguous: write {clean.replace(mark, '')} or {decimal:g}")
    if not _PLAIN.fullmatch(clean):
        raise ValueError(f"{name} must be a number, not {quoted(text.strip())}" if clean else f"{name} has no value")
    return float(clean.replace(",", "."))
