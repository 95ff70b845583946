"""The report's style, and how its figures are saved. Nothing here uses pyplot or leaves a setting changed."""

import io
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.rcsetup import cycler

WIDTH_IN = 7.16  # two columns of a journal page
INK = "#1a1a1a"
# Okabe and Ito's colours, less the yellow. Dashes and markers repeat what colour says, for print in grey.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
DASHES = ("-", (0, (5, 2)), (0, (1.2, 1.4)), (0, (6, 1.5, 1.2, 1.5)), (0, (9, 2)), (0, (4, 1.2, 1, 1.2, 1, 1.2)))
MARKERS = ("o", "s", "^", "D", "v", "P", "<", ">")

_FALLBACK_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Hiragino Sans", "Malgun Gothic")
_CFF_FONT = re.compile(rb"/BaseFont /(\w+\+)?(NotoSansCJK|Hira)")  # those of them that are not TrueType
_SAVING: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 3}},
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
}
_SETTINGS_LOCK = threading.RLock()  # matplotlib's settings are global

STYLE: dict[str, Any] = {
    "font.family": ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in fontManager.get_font_names())],
    "font.size": 8,
    "text.color": INK,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.titlesize": "medium",
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e0e0e0",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "figure.dpi": 170,
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.07,
    "figure.titleweight": "bold",
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "imtsim",
    **{f"{axis}tick.{name}": value for axis in "xy" for name, value in (("labelsize", 7.5), ("major.width", 0.6))},
}


@contextmanager
def styled() -> Iterator[None]:
    """The report's style alone, whatever the user's settings. Make and save a report's figures inside this."""
    with _SETTINGS_LOCK, matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


class NotebookFigure(Figure):
    """A notebook shows a plain `Figure` only after pyplot has made one."""

    def _repr_png_(self) -> bytes:
        return _saved(self, "png")


def new_figure(width_in: float, height_in: float) -> Figure:
    """An empty figure that needs no screen."""
    figure = NotebookFigure(figsize=(width_in, height_in), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def figure_bytes(figure: Figure, file_format: str) -> bytes:
    """The figure as a "png", "pdf" or "svg" file. Its layout is then fixed, so the same figure gives the same bytes."""
    if layout := figure.get_layout_engine():
        layout.execute(figure)
        figure.set_layout_engine(None)
        for axes in figure.axes:  # the solver's last digits differ from run to run
            axes.set_position(np.round(axes.get_position(original=True).bounds, 6).tolist())
    content = _saved(figure, file_format)
    if file_format == "pdf" and _CFF_FONT.search(content):
        # Type 42 declares any font to be TrueType, and strict viewers then leave its text blank.
        with matplotlib.rc_context({"pdf.fonttype": 3}):
            return _saved(figure, file_format)
    return content


def _saved(figure: Figure, file_format: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=file_format, **_SAVING[file_format])
    return buffer.getvalue()
