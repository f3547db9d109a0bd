"""`reproduce`: the whole paper, from one call."""

import io
from pathlib import Path
from typing import Any

from vcgpu.engine.base.files import replacing
from vcgpu.engine.base.job import Methods
from vcgpu.engine.base.placement import Placement
from vcgpu.engine.base.report import Report
from vcgpu.engine.base.storage import write_csv
from vcgpu.engine.paper import cover_charts, threshold_charts
from vcgpu.engine.paper.claims import TABLE_CS, check_claims
from vcgpu.engine.paper.measurements import Measurements, measure
from vcgpu.engine.paper.page import page
from vcgpu.engine.paper.result import Extrapolated, ReproduceResult
from vcgpu.engine.theory import threshold
from vcgpu.engine.theory.cluster import cluster_expansion

_CHARTS = (
    cover_charts.cover_probability,
    cover_charts.median_nodes,
    cover_charts.nodes_by_outcome,
    cover_charts.backbone,
    threshold_charts.phase_diagram,
    threshold_charts.threshold_backbone,
    threshold_charts.degree_distributions,
    threshold_charts.magnetisation,
    cover_charts.entropy,
)


def reproduce_paper(
    folder: Path, full: bool, where: Placement, methods: Methods, report: Report
) -> ReproduceResult:
    data, written = measure(folder / "campaigns", full, where, methods, report), []

    def write(name: str, content: bytes | dict[str, Any]) -> None:
        with replacing(folder / name) as stream:
            stream.write(content) if isinstance(content, bytes) else write_csv(stream, content)
        written.append(name)

    pictures, advance = [], report.stage("figures", len(_CHARTS))
    for make in _CHARTS:
        chart, png, pdf = make(data), io.BytesIO(), io.BytesIO()
        figure = chart.draw()
        figure.savefig(png, format="png", dpi=200)
        figure.savefig(pdf, format="pdf")
        write(f"{chart.name}.png", png.getvalue())
        write(f"{chart.name}.pdf", pdf.getvalue())
        write(f"{chart.name}.csv", chart.columns())
        pictures.append((chart, png.getvalue()))
        advance(1)
    table, claims, limits = _table_1(), check_claims(data), _extrapolated(data)
    write("table-1.csv", table)
    rows = [list(vars(limit).values()) for limit in limits]
    write("index.html", page(full, claims, table, rows, pictures).encode())
    common = report.common({"out": str(folder), "full": full}, data.degrees[70].backend)
    return ReproduceResult(files=tuple(written), claims=claims, extrapolations=limits, **common)


def _table_1() -> dict[str, Any]:
    formulas = {"x_c": threshold.cover_threshold(TABLE_CS), "b_c": threshold.backbone(TABLE_CS)}
    columns = {"c": TABLE_CS, **vars(cluster_expansion(TABLE_CS)), **formulas}
    return {name: column.tolist() for name, column in columns.items()}


def _extrapolated(data: Measurements) -> tuple[Extrapolated, ...]:
    broken = {t.parameters["c"]: t.x_c for t in data.thresholds if t.method == "1rsb"}
    return tuple(
        Extrapolated(
            *(x.c, x.estimate, threshold.cover_threshold(x.c), broken.get(x.c)),
            *(b.estimate, threshold.backbone(b.c)),
        )
        for x, b in zip(data.x_c, data.backbone, strict=True)
    )
