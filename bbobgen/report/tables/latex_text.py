"""Any text as LaTeX that prints it, with pdflatex and no package."""

import re
import unicodedata
from functools import cache, lru_cache

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau"
)
_GREEK += " upsilon varphi chi psi omega"
_CAPITALS = "A B Gamma Delta E Z H Theta I K Lambda M N Xi O Pi P Sigma Sigma T Upsilon Phi X Psi Omega"
_MATHS = {chr(code): name for code, name in enumerate(_GREEK.split(), ord("α"))}
_MATHS |= {chr(code): name for code, name in enumerate(_CAPITALS.split(), ord("Α"))}
_MATHS |= {"µ": "mu", "ϵ": "epsilon", "ϕ": "phi", "ϑ": "vartheta", "∆": "Delta", "ℓ": "ell", "∞": "infty"}
_MATHS |= {"±": "pm", "×": "times", "÷": "div", "⋅": "cdot", "√": "surd", "≤": "leq", "≥": "geq", "≠": "neq"}
_MATHS |= {"≈": "approx", "∼": "sim", "∝": "propto", "∈": "in", "∂": "partial", "∇": "nabla", "∑": "Sigma"}
_MATHS |= {"→": "rightarrow", "←": "leftarrow", "↑": "uparrow", "↓": "downarrow", "↔": "leftrightarrow"}
_MATHS |= {"†": "dagger", "‡": "ddagger", "•": "bullet", "★": "star", "⊕": "oplus", "⊗": "otimes"}

_SIGNS = {sign: f"\\{sign}" for sign in "&%$#_{}"}
_SIGNS |= {sign: name if len(name) == 1 else f"$\\{name}$" for sign, name in _MATHS.items()}
_SIGNS |= {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "'": r"\textquotesingle{}",
    "`": r"\textasciigrave{}",
    '"': r"\UseTextSymbol{T1}{\textquotedbl}",
    "[": "{[}",
    "*": "{*}",
    "−": "$-$",
    "′": "$'$",
}
_PDFLATEX_KNOWS = re.compile("[ -~¡-ª¬®°¶·¿À-ÏÑ-Ýß-ïñ-ýĀ-ăĆ-ďĒ-ėĚ-ġİıŁ-ńŇňŌ-őŒœŔŕŘ-šŤťŮ-űŹ-ž–—‘’“”…€™]")
_LIGATURE = re.compile(r"(?<=[-,])(?=[-,])")  # -- would print as a dash, and ,, as a quote

_WIDEST_WORD = 80.0  # points; a wider one may be broken


# The widths of signs in Computer Modern at 8 pt, rounded up. The fonts of acmart and IEEEtran are narrower.
_WIDTHS = {".,:;!|'[]il": 2.4, " -fj": 2.9, "()Irst": 3.4, "cez": 3.8, "0123456789/*ago": 4.25}
_WIDTHS |= {"bdhknpquvxy†–": 4.75, "MW@—…™": 8.8}
_WIDTH = {sign: width for signs, width in _WIDTHS.items() for sign in signs}


@lru_cache(maxsize=2**14)
def width_of(text: str) -> float:
    """Estimate the width of a text in a table, in points."""
    return sum(_WIDTH.get(sign) or (42.0 if _escape(sign).startswith("(U+") else 7.1) for sign in text)


@cache
def _escape(sign: str) -> str:
    if sign in _SIGNS:
        return _SIGNS[sign]
    if _PDFLATEX_KNOWS.match(sign):
        return sign
    plain = unicodedata.normalize("NFKC", sign)
    if plain == sign or plain.startswith(" "):
        return " " if sign.isspace() else f"(U+{ord(sign):04X})"
    place = {"<super>": "superscript", "<sub>": "subscript"}.get(unicodedata.decomposition(sign).split()[0])
    return rf"\text{place}{{{as_latex(plain)}}}" if place else as_latex(plain)


def as_latex(text: str) -> str:
    """Escape a text for LaTeX. A sign that pdflatex has no font for is printed as its code point."""
    words = unicodedata.normalize("NFC", text).split(" ")
    return _LIGATURE.sub("{}", " ".join(map(_escape_word, words)))


def _escape_word(word: str) -> str:
    """Escape a word, and let LaTeX break it if it is too wide for a cell."""
    if width_of(word) <= _WIDEST_WORD:
        return "".join(map(_escape, word))
    pieces = re.findall(r"[A-Za-z0-9.]{1,7}[-,/=_]?|.", word, re.DOTALL)
    return r"\hfil\allowbreak\hfilneg{}".join("".join(map(_escape, piece)) for piece in pieces)
