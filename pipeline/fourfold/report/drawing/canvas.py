"""The style of all figures, text that fits its place, and saving. Sizes are in points, so 9 pt stays 9 pt."""

import io
import logging
import math
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import MaxNLocator

from fourfold.report import formatting

__all__ = ["Canvas"]

WIDTH, FONT, LINE = 468, 9, 11.5
# Okabe and Ito's colours, which colour-blind readers can tell apart; dashes and shapes repeat the difference.
BLUE, ORANGE, GREEN, PURPLE, INK, GREY, PALE = (
    "#0b5394",
    "#d55e00",
    "#00795c",
    "#a8508a",
    "#1a1a1a",
    "#6b6b6b",
    "#e3e3e3",
)
BAND = "#cfe0f1"
COLOURS = (ORANGE, GREEN, PURPLE, INK)
DASHES: tuple[Any, ...] = ((0, (5, 2)), (0, (1.5, 1.5)), (0, (6, 2, 1.5, 2)), (0, (9, 3)))
MARKERS = "osD^vP<>X*hpd"

_STYLE = {
    "font.family": "DejaVu Sans",
    "font.size": FONT,
    "text.parse_math": False,
    "text.color": INK,
    "text.hinting": "no_hinting",
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "lines.linewidth": 1.4,
    "xtick.bottom": False,
    "ytick.left": False,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "fourfold",
}


@contextmanager
def style() -> Iterator[None]:
    """Our style on Matplotlib's defaults, whatever the user's own settings are."""
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    with matplotlib.rc_context(defaults | _STYLE):  # type: ignore[arg-type]
        yield


@cache
def _advance(letter: str, bold: bool) -> float:
    face = "DejaVuSans-Bold" if bold else "DejaVuSans"
    font = font_manager.get_font(f"{matplotlib.get_data_path()}/fonts/ttf/{face}.ttf")
    if not font.get_char_index(ord(letter)):
        return FONT
    font.set_size(FONT, 72)
    return font.load_char(ord(letter)).linearHoriAdvance / 65536


def width_of(text: str, *, bold: bool = False) -> float:
    return sum(_advance(letter, bold) for letter in text)


def fit(text: str, width: float, most_lines: int = 1, *, bold: bool = False) -> list[str]:
    """The text in lines no wider than `width`, cut with an ellipsis if it needs more of them."""
    rest, lines = " ".join("".join(letter if letter.isprintable() else " " for letter in text).split()), list[str]()
    while width_of(rest[:300], bold=bold) > width and len(rest) > 1:
        end = next(n for n in range(2, len(rest) + 1) if width_of(rest[:n], bold=bold) > width) - 1
        if len(lines) == most_lines - 1:
            return [*lines, rest[: max(end - 2, 1)].rstrip() + "…"]
        end = space if (space := rest.rfind(" ", 0, end + 1)) > end // 3 else end
        lines, rest = [*lines, rest[:end]], rest[end:].lstrip()
    return [*lines, rest]


def canvas(height: float) -> Canvas:
    return Canvas(figsize=(WIDTH / 72, height / 72), dpi=72)


def write(figure: Canvas, x: float, y: float, text: str, align: str = "left", **more: Any) -> None:
    """Text centred on a height; `x` and `y` are points from the top left."""
    figure.text(x / WIDTH, 1 - y / figure.bbox.height, text, ha=align, va="center_baseline", **more)


def place_axes(figure: Canvas, left: float, top: float, width: float, height: float) -> Axes:
    full = figure.bbox.height
    return figure.add_axes((left / WIDTH, 1 - (top + height) / full, width / WIDTH, height / full))


def ticks(axes: Axes, side: str, places: Sequence[float], labels: Sequence[str], *, grid: bool = True) -> None:
    """Labels and grid lines as plain text and one path. Matplotlib's own ticks take most of a figure's time."""
    (low, high), along_x = (axes.get_xlim() if side == "x" else axes.get_ylim()), side == "x"
    margin = abs(high - low) * 1e-9
    inside = [
        (at, label)
        for at, label in zip(places, labels, strict=True)
        if min(low, high) - margin <= at <= max(low, high) + margin
    ]
    blended = axes.get_xaxis_transform() if along_x else axes.get_yaxis_transform()
    for at, label in inside:
        if along_x:
            axes.text(at, -4 / axes.bbox.height, label, ha="center", va="top", transform=blended)
        else:
            axes.text(-4 / axes.bbox.width, at, label, ha="right", va="center_baseline", transform=blended)
    if grid:
        along, across = [one for at, _ in inside for one in (at, at, math.nan)], [0, 1, math.nan] * len(inside)
        points = (along, across) if along_x else (across, along)
        axes.plot(*points, color=PALE, linewidth=0.5, transform=blended, zorder=0.5, scalex=False, scaley=False)


def frame(
    axes: Axes, x: tuple[float, float], y: tuple[float, float], x_label: str = "", y_label: str = "", y_gap: float = 34
) -> None:
    axes.set(xlim=x, ylim=y)
    axes.xaxis.set_visible(False)
    axes.yaxis.set_visible(False)
    if x_label:
        text = fit(x_label, axes.bbox.width + 20)[0]
        axes.text(0.5, -18 / axes.bbox.height, text, ha="center", va="top", transform=axes.transAxes)
    if y_label:
        place = -y_gap / axes.bbox.width, 0.5
        axes.text(
            *place, y_label, ha="center", va="center", rotation=90, rotation_mode="anchor", transform=axes.transAxes
        )


def round_ticks(
    axes: Axes, side: str, label: Callable[[float], str] = formatting.plain, *, whole: bool = False
) -> None:
    low, high = axes.get_xlim() if side == "x" else axes.get_ylim()
    room = axes.bbox.width if side == "x" else axes.bbox.height
    for most in range(6, 0, -1):
        places = [
            float(f"{at:.10g}") for at in MaxNLocator(most, steps=[1, 2, 5, 10], integer=whole).tick_values(low, high)
        ]
        places = [0.0 if abs(at) < (high - low) * 1e-9 else at for at in places]
        needed = max(width_of(label(at)) + 8 for at in places) if side == "x" else 2 * LINE
        if needed <= room * (places[1] - places[0]) / (high - low):
            break
    ticks(axes, side, places, [label(at) for at in places])


def in_percent(share: float) -> str:
    return formatting.stated_percent(share)[:-1]


def log_ticks(axes: Axes, side: str) -> None:
    """For an axis whose data are base-10 logarithms."""
    low, high = axes.get_xlim() if side == "x" else axes.get_ylim()
    room = axes.bbox.width if side == "x" else axes.bbox.height
    powers = range(math.floor(low), math.ceil(high) + 1)
    needed = (
        max(width_of(formatting.plain(10.0**power)) for power in (powers[0], powers[-1])) + 8
        if side == "x"
        else 2 * LINE
    )
    per_power = room / (high - low)
    steps = (1, 2, 5) if per_power > 3.3 * needed else (1, 3) if per_power > 2.1 * needed else (1,)
    values = [step * 10.0**power for power in powers[:: math.ceil(needed / per_power)] for step in steps]
    ticks(axes, side, [math.log10(value) for value in values], [formatting.plain(value) for value in values])


def panels(
    titles: Sequence[str], across: int, height: float, width: float | None = None, keys: int = 0
) -> tuple[Canvas, list[Axes]]:
    """A grid of axes, each `height` high with its title above, and room for `keys` legend entries below."""
    across, left = min(across, len(titles)), 44.0
    gap = 20.0 if across == 3 else left + 8
    width = width or (WIDTH - left - 12 - gap * (across - 1)) / across
    left += (WIDTH - left - 12 - across * width - gap * (across - 1)) / 2
    headings = [fit(title, width, 2, bold=True) for title in titles]
    top = LINE * max(map(len, headings)) + 8
    figure, grid = (
        canvas(math.ceil(len(titles) / across) * (top + height + 36) + math.ceil(keys / 3) * 14 + (6 if keys else 0)),
        [],
    )
    for index, heading in enumerate(headings):
        x, y = left + index % across * (width + gap), index // across * (top + height + 36) + top
        grid.append(place_axes(figure, x, y, width, height))
        for line, text in enumerate(reversed(heading)):
            write(figure, x, y - 10 - line * LINE, text, weight="bold")
    return figure, grid


def legend(figure: Canvas, entries: dict[str, Artist]) -> None:
    labels = [fit(label, WIDTH / min(len(entries), 3) - 38)[0] for label in entries]
    figure.legend(
        list(entries.values()),
        labels,
        loc="lower center",
        ncols=3,
        borderaxespad=0,
        borderpad=0.2,
        columnspacing=1.2,
        labelspacing=0.4,
    )


def as_svg(figure: Canvas, name: str) -> str:
    """`name` makes its identifiers unique within a page of several figures."""
    text = io.StringIO()
    # The text stays text, so a glyph that this font lacks is the viewer's to find.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    svg = text.getvalue()
    svg = re.sub(r'<g id="[^"]*">', "<g>", svg[svg.index("<svg") :])
    svg = re.sub(r"<[^>]*>", lambda tag: _tidied(tag[0], name), svg)
    svg = re.sub(r">\s+<", "><", svg)
    # WeasyPrint pays for every group and transform, even those that do nothing.
    return re.sub(r"<g>(<path [^>]*/>|<text [^>]*>[^<]*</text>)</g>", r"\1", svg)


def _tidied(tag: str, name: str) -> str:
    tag = re.sub(r'( id="|url\(#|href="#)', rf"\1{name}-", " ".join(tag.split()))
    tag = re.sub(r' transform="rotate\(-?0 [^)]*\)"', "", tag)
    return re.sub(r"(\d\.\d\d)\d+", r"\1", tag).replace(
        "'DejaVu Sans'", "'Fourfold Sans', 'DejaVu Sans', Verdana, sans-serif"
    )


def as_png(figure: Canvas) -> tuple[bytes, list[str]]:
    """At 300 dpi, with a warning for each character that the font lacks."""
    image = io.BytesIO()
    with warnings.catch_warnings(record=True, action="always") as caught:
        figure.savefig(image, format="png", dpi=300, metadata={"Software": None})
    return image.getvalue(), [f"In a PNG figure: {one.message}" for one in caught]
