"""GraphML and GML. Attributes stay texts unless they are asked for, so a quirk costs nothing."""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from vcgpu.engine.base.report import Warn
from vcgpu.engine.formats.labelled import WEIGHTS, from_pairs, label_array
from vcgpu.engine.formats.offers import attributes_of, offering
from vcgpu.engine.formats.scanning.lines import LineError, expected_at
from vcgpu.engine.graphs.labelled import Labelled
from vcgpu.kernels.errors import InputError

GML_START = re.compile(
    r"""^[ \t]*+(?:\w++[ \t]++(?:"[^"\n]*+"|[\d.]++)[ \t]++){0,5}+(graph\s*+\[)""", re.M | re.I
)
_TOKEN = re.compile(r'"[^"]*+"?|[][]|#.*|[^][\s"]++')
_KEY = re.compile(r"[A-Za-z_][\w.:-]*")
_LONGEST_VALUE = 1000
_NAMES = "id", "label", "name", "_nx_name"
_CUT_OFF = "It may be cut off: fetch it again."


@dataclass
class _Parts:
    """Nodes map their id to their label. An edge is two ids and its line."""

    nodes: dict[str, str | None] = field(default_factory=dict)
    edges: list[tuple[str, str, int]] = field(default_factory=list)
    attributes: list[dict[str, str]] = field(default_factory=list)  # of each node

    def add(self, kind: str, values: dict[str, str], line: int) -> None:
        if kind == "node" and "id" in values and values["id"] not in self.nodes:
            self.nodes[values["id"]] = values.get("label", values.get("name"))
            self.attributes.append({k: v for k, v in values.items() if k not in _NAMES})
        elif kind == "edge" and "source" in values and "target" in values:
            self.edges.append((values["source"], values["target"], line))
        else:
            needs = "an id of its own" if kind == "node" else "a source and a target"
            raise LineError(f"line {line}: expected this {kind} to have {needs}.")

    @property
    def has_stand_in_ids(self) -> bool:
        """igraph numbers its nodes n0, n1, …, whatever their names."""
        return all(name == f"n{place}" for place, name in enumerate(self.nodes))

    def labelled(self, warn: Warn, use_labels: bool) -> Labelled:
        place = {name: i for i, name in enumerate(self.nodes)}
        for *ends, line in self.edges:
            for end in ends:
                if end not in place:
                    raise expected_at(line, "the id of a node", end)
        labels = list(self.nodes.values())
        if use_labels and (None in labels or len({*labels}) < len(labels)):
            use_labels = False
            warn("its nodes have no distinct labels, so their ids are used.")
        pairs = [(place[source], place[target]) for source, target, _ in self.edges]
        given = from_pairs(len(place), pairs, label_array(labels if use_labels else [*place]), warn)
        return offering(given, attributes_of(self.attributes))


def read_graphml(text: str, warn: Warn) -> list[Labelled]:
    parser, graphs, open_tags = expat.ParserCreate(), list[_Parts](), list[str]()
    depth = {"graph": 0, "data": 0}
    name_keys, open_nodes, naming = set[str](), list[str](), list[str]()  # igraph keeps names so
    # The names of the nodes' attributes by their keys, and where the present text belongs.
    keys, defaults, filling = dict[str, str](), dict[str, str](), list[tuple[dict[str, str], str]]()

    def start(tag: str, values: dict[str, str]) -> None:
        name, line = tag.rpartition(":")[2], parser.CurrentLineNumber
        if name == "hyperedge" or (not open_tags and name != "graphml"):
            raise expected_at(line, "GraphML of a plain graph", f"<{tag}>")
        if name == "graph" and not any(depth.values()):
            graphs.append(_Parts())
        elif name in ("node", "edge") and depth["graph"] and not depth["data"]:
            graphs[-1].add(name, {k: v for k, v in values.items() if k != "label"}, line)
            open_nodes[:] = [values["id"]] if name == "node" else []
            if name == "node":
                graphs[-1].attributes[-1].update(defaults)
        elif name == "data" and open_tags[-1] == "node" and values.get("key") in name_keys:
            naming[:] = open_nodes
        elif (
            name == "key"
            and values.get("attr.name") in ("name", "_nx_name")
            and values.get("for") == "node"
        ):
            name_keys.add(values.get("id", ""))
        elif name == "key":
            known, owner = values.get("attr.name", values.get("id", "")), values.get("for", "all")
            keys.pop(values.get("id", ""), None)
            keys[values.get("id", "")] = known if owner in ("node", "all") else ""
            if owner == "edge" and "weight" in known.lower():
                warn(WEIGHTS)
        elif name == "default" and open_tags[-1] == "key" and (known := keys[next(reversed(keys))]):
            fill(defaults, known)
        elif name == "data" and open_tags[-1] == "node" and open_nodes:
            if key := values.get("key"):
                fill(graphs[-1].attributes[-1], keys.get(key) or key)
        elif name == "data" and "weight" in keys.get(values.get("key", ""), "").lower():
            warn(WEIGHTS)
        open_tags.append(name)
        if name in depth:
            depth[name] += 1

    def fill(record: dict[str, str], name: str) -> None:
        record[name], filling[:] = "", [(record, name)]

    def characters(part: str) -> None:
        for record, name in filling:
            record[name] += part[: _LONGEST_VALUE - len(record[name])]
        for node in naming:
            graphs[-1].nodes[node] = (graphs[-1].nodes[node] or "") + part

    def end(_: str) -> None:
        naming.clear()
        filling.clear()
        if (name := open_tags.pop()) in depth:
            depth[name] -= 1

    def entity(*_: object) -> None:  # entities can be made to expand without bound
        raise expected_at(parser.CurrentLineNumber, "GraphML without entities", "<!ENTITY")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.EntityDeclHandler, parser.CharacterDataHandler = entity, characters
    body = re.sub(r"\A[^<]*+(?:<\?xml[^>]*+>)?", lambda m: "\n" * m[0].count("\n"), text)
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        if open_tags or not graphs:
            cause = f"expected well-formed XML, but found {expat.ErrorString(error.code)}"
            raise LineError(f"line {error.lineno}: {cause}. {_CUT_OFF}") from None
        warn(f"ignored the text from line {error.lineno} on.")
    if not graphs:
        raise InputError("it has no <graph>.")
    return [parts.labelled(warn, parts.has_stand_in_ids and bool(name_keys)) for parts in graphs]


def _tokens(text: str, position: int) -> Iterator[tuple[str, int]]:
    line = 1 + text.count("\n", 0, position)
    for match in _TOKEN.finditer(text, position):
        line += text.count("\n", position, match.start())
        position = match.start()
        if match[0][0] != "#":
            yield match[0], line


def read_gml(text: str, warn: Warn) -> list[Labelled]:
    if not (start := GML_START.search(text)):
        raise InputError("it has no line 'graph [', as a GML file does.")
    tokens, graphs = _tokens(text, start.start(1)), list[_Parts]()
    blocks: list[tuple[str, dict[str, str], int]] = []
    for key, line in tokens:
        if not blocks and key.lower() != "graph":
            warn(f"ignored the text from line {line} on.")
            break
        if key == "]":
            kind, values, opened = blocks.pop()
            if len(blocks) == 1 and kind in ("node", "edge"):
                graphs[-1].add(kind, values, opened)
                if kind == "edge" and ("weight" in values or "value" in values):
                    warn(WEIGHTS)
            continue
        value, _ = next(tokens, ("", line))
        if not _KEY.fullmatch(key) or value == "]" or (not blocks and value != "["):
            raise expected_at(line, "a key and its value", f"{key} {value}")
        if value == "[":
            graphs += [] if blocks else [_Parts()]
            blocks.append((key.lower(), {}, line))
        else:
            own, values = html.unescape(value.strip('"')[:_LONGEST_VALUE]), blocks[-1][1]
            repeated = key.lower() == "weight" and "weight" in values  # which then is no number
            values[key.lower()] = (
                f"{values['weight']} and {own}"[:_LONGEST_VALUE] if repeated else own
            )
    if blocks:
        raise LineError(f"line {blocks[-1][2]}: this [ is never closed. {_CUT_OFF}")
    return [parts.labelled(warn, use_labels=True) for parts in graphs]
