"""Runs of `anneal` that are interrupted again and again, each time just after a checkpoint."""

import itertools

import vcgpu
from vcgpu.engine.api import sampling
from vcgpu.engine.base.checkpoint import Checkpoint


def interrupt_every(offers, monkeypatch):
    offer, calls = Checkpoint.offer, itertools.count(1)

    def stopping(checkpoint, state):
        if next(calls) % offers == 0:
            offer(checkpoint, state)
            raise KeyboardInterrupt

    monkeypatch.setattr(sampling, "CHECKPOINT_SECONDS", 0.0)
    monkeypatch.setattr(Checkpoint, "offer", stopping)


def resumed_to_the_end(**options):
    """The result, and how often the run stopped on the way."""
    stops = 0
    while True:
        try:
            return vcgpu.anneal(**options), stops
        except KeyboardInterrupt:
            stops += 1
