"""Charts as inline SVG. Legends and titles are HTML, which wraps on a narrow screen."""

import hashlib
import io
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import matplotlib.style
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from planspec.model.members import Floats
from planspec.model.units import Unit, short_number, swiss
from planspec.report.html.blocks import Key
from planspec.report.tables import cut_to
from planspec.support.problems import printable

_GREY, _INK = "#6b7480", "#1d2530"
# Told apart in grey print by their dashes, and by most people who are colour-blind by their hues.
_COLOURS = (_GREY, "#1764ab", "#c25a00", "#00806a", "#9a3f94", "#8a6d00", "#3d8fb8", "#b3263e")
_DASHES = ((), (), (3, 1.5), (1, 1.2), (5, 1.5, 1, 1.5), (6, 2), (2, 2), (4, 1, 1, 1))
MOST_LINES = len(_COLOURS)
_MAP = LinearSegmentedColormap.from_list("change", ["#b3362a", "#f0b9a6", "#f4f4f2", "#a9cbe6", "#1764ab"])
_LONGEST_LABEL = 45
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "planspec",
    "text.parse_math": False,
    "font.size": 9.5,
    "text.color": _INK,
    "axes.labelcolor": "#4a5462",
    "axes.edgecolor": "#b9c0c9",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.axisbelow": True,
    "xtick.color": "#b9c0c9",
    "xtick.labelcolor": "#4a5462",
    "ytick.labelcolor": "#4a5462",
    "ytick.left": False,
    "grid.color": "#e4e7eb",
}


@dataclass(frozen=True)
class Scale:
    label: str
    unit: Unit


@dataclass(frozen=True, eq=False)
class Line:
    """`number` picks the colour and dashes. `bands` are pairs of a lower and an upper edge."""

    number: int
    x: Floats
    y: Floats
    bands: Sequence[tuple[Floats, Floats]] = ()


def colour(number: int) -> str:
    return _COLOURS[number % MOST_LINES]


def key(number: int, text: str) -> Key:
    return Key(
        text, colour(number), " ".join(str(2.4 * part) for part in _DASHES[number % MOST_LINES]) or "none"
    )


DIAGONAL = Key("", "#9aa3ae", "2 3")


def _short(text: str) -> str:
    return printable(cut_to(text, _LONGEST_LABEL))


@contextmanager
def _canvas(height: float = 3.0) -> Iterator[Axes]:
    """The user's own matplotlib settings must not change a report."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # The browser draws the letters, with its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield Figure(figsize=(4.8, height), layout="constrained").add_subplot()


def _svg(axes: Axes) -> Markup:
    text = io.StringIO()
    axes.figure.savefig(text, format="svg", transparent=True)  # type: ignore[union-attr]
    svg = text.getvalue()
    svg = re.sub(r"<metadata>.*?</metadata>|<style.*?</style>", "", svg[svg.index("<svg") :], flags=re.DOTALL)
    svg = re.sub(r'^<svg.*?(viewBox="[^"]*")[^>]*>', r'<svg \1 aria-hidden="true">', svg, count=1)
    # Several charts share one page, on which each id must occur once. Only markup holds a "<".
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)
    own = hashlib.sha256(svg.encode(errors="replace")).hexdigest()[:6]
    svg = re.sub(r"<[^>]*>", lambda tag: re.sub(r'( id="|url\(#|href="#)', rf"\1c{own}", tag[0]), svg)
    return Markup(re.sub(r"\s*\n\s*", " ", svg))


def _ticks(unit: Unit, limits: tuple[float, float]) -> Callable[[float, int], str]:
    largest = max(map(abs, limits))
    is_percent = unit.is_rate or (unit.style == "fraction" and not unit.is_money and largest < 1)

    def text(value: float, _: int) -> str:
        value = round(value, 12)
        if is_percent:
            return short_number(value * 100).replace("-", "−") + "%"
        return (swiss(value) if unit.is_money and value % 1 == 0 else short_number(value)).replace("-", "−")

    return text


def lines(
    drawn: Sequence[Line],
    across: Scale,
    up: Scale,
    *,
    steps: bool = False,
    diagonal: bool = False,
    from_zero: bool = False,
    top: float | None = None,
) -> Markup:
    with _canvas() as axes:
        for line in drawn:
            ink, dashes = colour(line.number), _DASHES[line.number % MOST_LINES]
            for low, high in line.bands:
                axes.fill_between(line.x, low, high, color=ink, alpha=0.2, linewidth=0)
            axes.plot(
                line.x,
                line.y,
                color=ink,
                # The first is wide and pale, so that it still shows under a line that equals it.
                linewidth=3.6 if line.number == 0 and not line.bands else 1.8,
                alpha=0.55 if line.number == 0 and not line.bands else 1,
                linestyle=(0, dashes) if dashes else "-",
                drawstyle="steps-post" if steps else "default",
                marker="o" if len(line.x) <= 8 else "",
                markersize=4,
            )
        if diagonal:
            axes.plot(
                drawn[0].x, drawn[0].x, color=DIAGONAL.colour, linewidth=1, linestyle=(0, (2, 2)), zorder=1
            )
        if from_zero and min(np.nanmin(line.y) for line in drawn) >= 0:
            axes.set_ylim(0, top)
        axes.margins(x=0.02)
        axes.grid(axis="y")
        is_whole = all((line.x % 1 == 0).all() for line in drawn)
        is_wide = np.abs(axes.get_xlim()).max() >= 10_000
        axes.xaxis.set_major_locator(MaxNLocator(4 if is_wide else 7, steps=[1, 2, 5, 10], integer=is_whole))
        axes.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
        for axis, scale, limits in ((axes.xaxis, across, axes.get_xlim()), (axes.yaxis, up, axes.get_ylim())):
            axis.set_major_formatter(FuncFormatter(_ticks(scale.unit, limits)))
            axis.set_label_text(_short(scale.label))
        return _svg(axes)


def bars(names: Sequence[str], values: Floats, scale: Scale) -> Markup:
    with _canvas(min(3.0, 1 + 0.3 * len(names))) as axes:
        axes.barh(range(len(names)), values, color=colour(1), height=0.6)
        axes.set_yticks(range(len(names)), list(map(_short, names)))
        axes.invert_yaxis()
        axes.grid(axis="x")
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(FuncFormatter(_ticks(scale.unit, axes.get_xlim())))
        axes.set_xlabel(_short(scale.label))
        return _svg(axes)


def heat_map(
    shares: Floats, reach: float, across: tuple[str, Sequence[str]], up: tuple[str, Sequence[str]]
) -> Markup:
    """`shares[row, column]` is NaN where a field is empty. The colours are at their deepest from `reach` on."""
    with _canvas(3.6) as axes:
        deepest = Normalize(-reach, reach, clip=True)
        axes.pcolormesh(
            np.ma.masked_invalid(shares), cmap=_MAP, norm=deepest, edgecolors="white", linewidth=1
        )
        for (row, column), share in np.ndenumerate(shares):
            if not np.isnan(share):
                ink = "white" if abs(share) > 0.75 * reach else _INK
                axes.text(
                    column + 0.5, row + 0.5, _per_cent(share), ha="center", va="center", color=ink, size=9
                )
        for axis, (label, names) in ((axes.xaxis, across), (axes.yaxis, up)):
            axis.set_ticks(np.arange(len(names)) + 0.5, names, size=8.5)
            axis.set_label_text(label)
        axes.tick_params(length=0)
        axes.spines["bottom"].set_visible(False)
        return _svg(axes)


def _per_cent(share: float) -> str:
    """Short enough for a field of the heat map."""
    size, sign = abs(share) * 100, "−" if share < 0 else "+"
    if size > 999:
        return f"{sign}>999"
    text = f"{size:.0f}" if size >= 9.95 else f"{size:.1f}"
    return "0" if text == "0.0" else sign + text
