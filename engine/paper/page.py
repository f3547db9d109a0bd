"""One HTML page that needs no other file."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

from vcgpu.engine.base.version import SCHEMA, __version__
from vcgpu.engine.paper.claims import ERRORS
from vcgpu.engine.paper.result import Claim
from vcgpu.engine.plotting.chart import Chart

_TITLE = "Hartmann and Weigt's vertex-cover paper, reproduced"
_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem;
       color: #111; background: #fff }
table { border-collapse: collapse; display: block; overflow-x: auto }
th, td { border-bottom: 1px solid #ccc; padding: .35rem .7rem; text-align: left;
         vertical-align: top; white-space: pre-line; font-variant-numeric: tabular-nums }
figure { margin: 2.5rem 0 } img { width: 42rem; max-width: 100% }
"""


def _table(heading: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    def line(tag: str, cells: Sequence[object]) -> str:
        texts = (
            f"{v:.6g}" if isinstance(v, float) else "–" if v is None else str(v) for v in cells
        )
        return f"<tr>{''.join(f'<{tag}>{escape(text)}</{tag}>' for text in texts)}</tr>"

    return "\n".join(
        ["<table>", line("th", heading), *(line("td", row) for row in rows), "</table>"]
    )


def _figure(number: int, chart: Chart, png: bytes) -> str:
    source, caption = base64.b64encode(png).decode(), escape(chart.caption)
    return (
        f'<figure><img alt="{caption}" src="data:image/png;base64,{source}">'
        f"<figcaption><b>Figure {number}.</b> {caption} "
        f"Data: {chart.name}.csv</figcaption></figure>"
    )


def page(
    full: bool,
    claims: Sequence[Claim],
    table_1: Mapping[str, Any],
    limits: Sequence[Sequence[object]],
    pictures: Sequence[tuple[Chart, bytes]],
) -> str:
    effort = "the paper's sample counts or more" if full else "a reduced number of samples"
    verdicts = ((c.claim, c.measured.replace("; ", "\n"), c.verdict) for c in claims)
    cs, *others = ((name, *values) for name, values in table_1.items())
    parts = [
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta name="schema" content="{SCHEMA}">\n<link rel="icon" href="data:,">',
        f"<title>{_TITLE}</title>\n<style>{_STYLE}</style>\n<h1>{_TITLE}</h1>",
        "<p>A. K. Hartmann and M. Weigt, <i>Statistical mechanics perspective on the phase "
        "transition in vertex covering of finite-connectivity random graphs</i>. Everything here "
        f"was computed by vcgpu {__version__}, with {effort}. A graph has N vertices and cN edges, "
        "and W is Lambert's function at 2c. A ± or an error bar is one standard error.</p>",
        f"<h2>The claims</h2>\n<p>A difference counts from {ERRORS} standard errors.</p>",
        _table(("the paper says", "we measure", "verdict"), verdicts),
        "<h2>Extrapolated values</h2>\n<p>From fits of y + a N<sup>−b</sup>. An error includes the "
        "shift from leaving out the two smallest sizes. A dash is a fit that the data do not "
        "determine.</p>",
        _table(("c", "x_c", "formula", "1RSB", "b_c", "formula"), limits),
        "<h2>Table 1: the cluster expansion, to trees of 7 vertices</h2>",
        _table(cs, others),
        "<h2>Figures</h2>",
        *(_figure(number, *picture) for number, picture in enumerate(pictures, 1)),
        "</html>\n",
    ]
    return "\n".join(parts)
