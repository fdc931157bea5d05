"""Small SVG plots: lines, points and boxes."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from math import ceil, floor, log10

import numpy as np

Point = tuple[float, float]

COLOURS = ("#2b6cb0", "#dd6b20", "#2f855a", "#b83280", "#6b46c1", "#975a16", "#00838f", "#c53030", "#4a5568")
WIDTH, HEIGHT = 520, 280
LEFT, RIGHT, TOP, BOTTOM = 86, 24, 12, 44
LEGEND_LINE = 16


class Axis:
    def __init__(self, values: Iterable[float], begin: float, end: float, logarithmic: bool = False) -> None:
        self.begin, self.end, self.logarithmic = begin, end, logarithmic
        spread = [log10(value) if logarithmic else value for value in values] or [0]
        margin = (max(spread) - min(spread)) / 25 or max(1, abs(spread[0]) / 100)
        self.low, self.high = min(spread) - margin, max(spread) + margin

    def __call__(self, value: float) -> float:
        share = ((log10(value) if self.logarithmic else value) - self.low) / (self.high - self.low)
        return round(self.begin + share * (self.end - self.begin), 1)

    def ticks(self) -> list[float]:
        if self.logarithmic:
            factors = (1, 3) if self.high - self.low < 4 else (1,)
            marks = (factor * 10.0**k for k in range(floor(self.low), ceil(self.high)) for factor in factors)
            return [mark for mark in marks if self.low <= log10(mark) <= self.high]
        power = 10.0 ** floor(log10((self.high - self.low) / 5))
        step = next(power * factor for factor in (1, 2, 5, 10) if 6 * power * factor >= self.high - self.low)
        return [k * step for k in range(ceil(self.low / step), floor(self.high / step) + 1)]


def lines(series: Mapping[str, Sequence[Point]], x_title: str, y_title: str, stepped: bool = True) -> str:
    """Against a logarithmic x, which must be positive."""
    points = [point for own in series.values() for point in own]
    x, y = Axis((p[0] for p in points), LEFT, WIDTH - RIGHT, True), _upright(p[1] for p in points)
    marks = []
    for colour, own in zip(_colours(series), series.values(), strict=True):
        steps = (f"H{x(a)}V{y(b)}" if stepped else f"L{x(a)},{y(b)}" for a, b in own)
        path = f"M{x(own[0][0])},{y(own[0][1])}{''.join(steps)}" if own else ""
        marks.append(f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="2" stroke-linecap="round"/>')
    return _framed(marks, x, y, x_title, y_title, list(series) if len(series) > 1 else [])


def points(values: Sequence[Point], x_title: str, y_title: str) -> str:
    """Each can take the focus, and has its number in `data-point`."""
    x, y = Axis((p[0] for p in values), LEFT, WIDTH - RIGHT), _upright(p[1] for p in values)
    marks = [
        f'<circle data-point="{k}" tabindex="0" cx="{x(a)}" cy="{y(b)}" r="5"><title>{a:g}, {b:g}</title></circle>'
        for k, (a, b) in enumerate(values)
    ]
    return _framed(marks[::-1], x, y, x_title, y_title, [])


def boxes(samples: Mapping[str, Sequence[float]], y_title: str) -> str:
    """Quartiles, with whiskers to the extremes."""
    x, y = Axis([-0.5, len(samples) - 0.5], LEFT, WIDTH - RIGHT), _upright(v for own in samples.values() for v in own)
    marks = []
    for k, (colour, own) in enumerate(zip(_colours(samples), samples.values(), strict=True)):
        if len(own):
            least, lower, middle, upper, most = map(y, np.percentile(own, [0, 25, 50, 75, 100]).tolist())
            left, right = x(k - 0.3), x(k + 0.3)
            path = f"M{x(k)},{least}V{lower}M{x(k)},{upper}V{most}"
            path += f"M{left},{middle}H{right}M{left},{lower}V{upper}H{right}V{lower}Z"
            marks.append(f'<path d="{path}" fill="{colour}" fill-opacity="0.2" stroke="{colour}" stroke-width="2"/>')
    return _framed(marks, None, y, "", y_title, list(samples))


def _upright(values: Iterable[float]) -> Axis:
    return Axis(values, HEIGHT - BOTTOM, TOP)


def _colours(names: Iterable[str]) -> list[str]:
    return [COLOURS[k % len(COLOURS)] for k, _ in enumerate(names)]


def _framed(marks: list[str], x: Axis | None, y: Axis, x_title: str, y_title: str, legend: list[str]) -> str:
    def text(left: float, top: float, words: str, more: str) -> str:
        return f'<text x="{left}" y="{top}" {more}>{escape(words)}</text>'

    base, height, parts = HEIGHT - BOTTOM, HEIGHT + LEGEND_LINE * len(legend), []
    for tick in y.ticks():
        parts.append(f'<path d="M{LEFT},{y(tick)}H{WIDTH - RIGHT}" stroke="#e2e8f0"/>')
        parts.append(text(LEFT - 6, y(tick) + 4, f"{tick:,.8g}", 'text-anchor="end"'))
    parts += [text(x(tick), base + 16, f"{tick:,.8g}", 'text-anchor="middle"') for tick in x.ticks()] if x else []
    parts.append(text((LEFT + WIDTH - RIGHT) / 2, base + 34, x_title, 'text-anchor="middle"'))
    parts.append(text(-base / 2, 12, y_title, 'text-anchor="middle" transform="rotate(-90)"'))
    for k, (colour, name) in enumerate(zip(_colours(legend), legend, strict=True)):
        parts.append(text(LEFT, HEIGHT + LEGEND_LINE * k + 8, f"■ {name}", f'fill="{colour}"'))
    frame = f'xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="11"'
    backdrop = '<rect width="100%" height="100%" fill="white"/>'
    return f'<svg {frame} role="img" aria-label="{escape(y_title)}">{backdrop}{"".join(parts + marks)}</svg>'
