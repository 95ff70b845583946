"""Text for figures. Users' names stay text, whatever the style."""

import textwrap

from matplotlib import rcParams

from linkmodels.plaintext import LATEX_ESCAPES, one_line


def literal(text: str, letters: int = 100, lines: int = 1) -> str:
    """The text on about so many lines of so many letters, with nothing that matplotlib or LaTeX obeys.

    If it is too long the middle goes, as names often differ at their ends.
    """
    text, most = one_line(text), letters * lines
    if len(text) > most:
        text = f"{text[: most // 2]}\u2026{text[len(text) - (most - 1) // 2 :]}"
    text = textwrap.fill(text, letters)
    if rcParams["text.usetex"]:
        return text.translate(LATEX_ESCAPES)
    return text.replace("$", r"\$") if rcParams["text.parse_math"] else text
