"""The labelled lines that `imtsim inspect` prints, for any kind of file."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping

from linkmodels.plaintext import one_line

LABEL_WIDTH, WIDTH = 22, 110
MOST_CHOICES = 20  # about a screen

Line = tuple[str, str]  # a label and its text


def option(argument: str) -> str:
    """The option that stands for a reader's argument."""
    name, _, column = argument.partition(".")
    return f"--{name} {column}=HEADING" if column else f"--{name.replace('_', '-')}"


def offer_lines(offers: Mapping[str, list[str]]) -> Iterator[Line]:
    for argument, choices in offers.items():
        more = [f"... and {len(choices) - MOST_CHOICES:,} more"] if len(choices) > MOST_CHOICES else []
        for index, text in enumerate([*choices[:MOST_CHOICES], *more]):
            yield f"On offer: {option(argument)}" if index == 0 else "", text


def print_lines(title: str, lines: Iterable[Line]) -> None:
    print(one_line(title))
    for label, text in lines:
        lead = f"  {label:<{LABEL_WIDTH}}"
        print(textwrap.fill(one_line(text), WIDTH, initial_indent=lead, subsequent_indent=" " * len(lead)))
