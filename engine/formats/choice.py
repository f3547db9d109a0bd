"""The graphs that `solve` or `count` is asked about: given, or generated."""

import os
from collections.abc import Mapping
from typing import Any

from vcgpu.engine import checks
from vcgpu.engine.formats.labelled import Labelled, Warn, check_memory
from vcgpu.engine.formats.reading import read_graphs
from vcgpu.engine.graphs.ensemble import ENSEMBLE_OPTIONS, ensemble_from
from vcgpu.engine.graphs.generate import MOST_INDEX
from vcgpu.kernels.errors import InputError


def chosen_graphs(options: Mapping[str, Any], warn: Warn) -> tuple[list[Labelled], dict[str, Any]]:
    """The graphs, and the parameters that name them."""
    source, seed = options["graph"], checks.seed(options["seed"])
    index = checks.integer("index", options["index"], 0, MOST_INDEX)
    if source is None:
        if options["N"] is None:
            raise InputError("there is no graph. Give a file, or --N 1000, say.")
        ensemble = ensemble_from(options, warn)
        graphs = [Labelled(ensemble.graph(options["N"], seed, index))]
        named = {"N": graphs[0].graph.vertices, **ensemble.parameters(), "index": index}
    elif index or any(options[name] is not None for name in ("N", *ENSEMBLE_OPTIONS)):
        raise InputError("a given graph fixes N and the ensemble. Leave out their options.")
    else:
        graphs = read_graphs(source, warn, options["format"])
        named = {"graph": os.fspath(source) if isinstance(source, str | os.PathLike) else None}
    check_memory(graphs)
    if loops := sum(given.loops.size for given in graphs):
        if options["ignore_loops"] or options.get("complement"):
            warn(f"Dropped {loops:,} loops.")
            graphs = [Labelled(given.graph, given.labels) for given in graphs]
        else:
            warn(
                f"Every cover holds the {loops:,} vertices with a loop. --ignore-loops drops loops."
            )
    return graphs, named | {"ignore_loops": bool(options["ignore_loops"]), "seed": seed}
