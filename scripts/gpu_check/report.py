"""The report, which is whole on disk after every line, and gathers stages that ran apart."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Literal

_SCHEMA = 1
Status = Literal["passed", "FAILED", "skipped", "DID NOT FINISH"]


@dataclass
class Section:
    status: Status = "DID NOT FINISH"
    seconds: float | None = None
    lines: list[str] = field(default_factory=list)


class Report:
    def __init__(self, path: Path, state: Path, stages: list[str], subject: str) -> None:
        """Sections that `state` holds are kept if they are of the same `subject`."""
        self.path, self._state, self._stages, self._subject = path, state, stages, subject
        self.preamble: list[str] = []
        stored = json.loads(state.read_bytes()) if state.exists() else {}
        same = (stored.get("schema"), stored.get("subject")) == (_SCHEMA, subject)
        self.sections = {
            name: Section(**stored["sections"][name])
            for name in stages
            if same and name in stored["sections"]
        }

    def text(self) -> str:
        lines = [*self.preamble, "", *table_head("stage", "outcome", "seconds")]
        for name in self._stages:
            section = self.sections.get(name)
            seconds = "" if not section or section.seconds is None else f"{section.seconds:.0f}"
            lines.append(row(name, section.status if section else "not run", seconds))
        for name in filter(self.sections.__contains__, self._stages):
            lines += ["", f"## {name.capitalize()}", "", *self.sections[name].lines]
        return "\n".join(lines).rstrip() + "\n"

    def save(self) -> None:
        sections = {name: asdict(section) for name, section in self.sections.items()}
        state = {"schema": _SCHEMA, "subject": self._subject, "sections": sections}
        for path, text in (self._state, json.dumps(state)), (self.path, self.text()):
            partial = path.with_name(f".{path.name}.partial")
            partial.write_text(text, "utf-8")
            partial.replace(path)


def row(*cells: str) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in cells) + " |"


def table_head(*names: str) -> list[str]:
    return [row(*names), "|---" * len(names) + "|"]


def quoted(output: str, lines: int = 30) -> list[str]:
    """The end of a program's output, as a block of code."""
    ending = output.rstrip().splitlines()[-lines:]
    return ["", *(f"    {line[:300]}" for line in ending), ""]
