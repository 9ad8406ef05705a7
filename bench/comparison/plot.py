"""Bar charts as SVG, on a logarithmic scale."""
import math
from dataclasses import dataclass
from html import escape

from .figures import Spread

BLUE, GREY, ORANGE = "#2b6cb0", "#a0aec0", "#dd6b20"
WIDTH, LEFT, RIGHT, TOP, STEP = 860, 330, 740, 56, 20


@dataclass(frozen=True)
class Bar:
    label: str
    value: Spread | None
    note: str
    colour: str = GREY


def words(x: float, y: float, text: str, anchor: str = "start", size: int = 12) -> str:
    return (f'<text x="{x:.1f}" y="{y}" text-anchor="{anchor}" font-size="{size}">'
            f'{escape(text.replace("`", ""))}</text>')


def chart(title: str, bars: list[Bar], base: float | None = None) -> str:
    """Bars grow from `base`, or else from the left. A line on each shows the range of its runs."""
    values = [end for bar in bars if bar.value for end in (bar.value.least, bar.value.most)
              if 0 < end < math.inf]
    values += [base] if base else []
    first = math.ceil(math.log10(min(values, default=1))) - 1
    last = math.floor(math.log10(max(values, default=1))) + 1

    def place(value: float) -> float:
        power = math.log10(min(max(value, 10.0 ** first), 10.0 ** last))
        return LEFT + (RIGHT - LEFT) * (power - first) / (last - first)

    bottom = TOP + STEP * len(bars)
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{bottom + 12}" '
             'font-family="sans-serif">', '<rect width="100%" height="100%" fill="white"/>',
             words(10, 22, title, size=14)]
    for tick in (10.0 ** power for power in range(first, last + 1)):
        parts += [f'<path d="M{place(tick):.1f} {TOP - 4}V{bottom}" '
                  f'stroke="{"black" if tick == base else "#ddd"}"/>',
                  words(place(tick), TOP - 9, f"{tick:,.10g}", "middle")]
    for index, bar in enumerate(bars):
        y = TOP + STEP * index
        if bar.value:
            left, right = sorted([place(base or 0), place(bar.value.median)])
            parts += [f'<rect x="{left:.1f}" y="{y + 3}" width="{right - left:.1f}" height="14" '
                      f'fill="{bar.colour}"/>',
                      f'<path d="M{place(bar.value.least):.1f} {y + 10}'
                      f'H{place(bar.value.most):.1f}" stroke="black"/>']
        parts += [words(LEFT - 8, y + 14, bar.label, "end"), words(RIGHT + 8, y + 14, bar.note)]
    return "\n".join(parts + ["</svg>\n"])
