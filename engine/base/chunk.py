"""Finished work on some units of a job, as a campaign stores it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from vcgpu.engine.base import codec
from vcgpu.engine.base.sealed import key_of
from vcgpu.kernels.device.backend import Backend

Document = dict[str, Any]


@dataclass(frozen=True)
class Chunk:
    """`job` is the job's identity. `findings` has the keys that only its kind of job knows."""

    job: Any
    first: int
    stop: int
    version: str
    parameters: Mapping[str, Any]
    backend: Backend
    seconds: float
    warnings: tuple[str, ...]
    findings: Document

    @property
    def key(self) -> str:
        return key_of(self.job)

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> "Chunk":
        known = {f.name for f in fields(cls)}
        return cls(
            document["job"],
            document["first"],
            document["stop"],
            document["version"],
            codec.FrozenDict(document["parameters"]),
            codec.decode(Backend, document["backend"]),
            document["seconds"],
            tuple(document["warnings"]),
            {name: value for name, value in document.items() if name not in known},
        )

    def to_document(self) -> Document:
        own = {name: value for name, value in vars(self).items() if name != "findings"}
        return self.findings | codec.encode(own)
