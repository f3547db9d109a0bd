import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from vcgpu.kernels.batches.graph_queue import GraphQueue
from vcgpu.kernels.batches.worker import Tally

DEVICES = [None, 0, 1]
STEP = st.tuples(st.sampled_from(DEVICES), st.integers(0, 30), st.integers(0, 30), st.booleans())


class Worker:
    """Its result for a graph is the graph's index."""

    def __init__(self, device, queue, most):
        self.device, self.queue, self.most, self.graphs = device, queue, most, range(0)

    def step(self, claims, solves):
        if not self.graphs:
            self.graphs, self.tally = self.queue.take(self.device, 2, self.most), Tally()
            assert len(self.graphs) <= self.most
            return
        claimed = min(len(self.graphs), self.tally.claimed + claims)
        self.tally = Tally(claimed, min(claimed, self.tally.solved + solves))
        wanted = self.queue.report(self.device, self.tally, len(self.graphs), 0.1)
        self.graphs = self.graphs[: max(wanted, claimed)]
        if not wanted:
            self.give_up()
        elif self.tally.solved == len(self.graphs):
            self.queue.finish(
                self.device, self.graphs, (self.graphs.start, [np.array(self.graphs)])
            )
            self.graphs = range(0)

    def give_up(self):
        self.queue.give_back(self.device)
        self.graphs = range(0)


@settings(max_examples=300)
@given(st.integers(0, 150), st.lists(STEP, max_size=60), st.sampled_from(DEVICES))
def test_every_graph_comes_once_whatever_the_devices_do(graphs, steps, survivor):
    queue = GraphQueue(range(7, 7 + graphs))
    workers = {d: Worker(d, queue, most) for d, most in zip(DEVICES, (20, 200, 45), strict=True)}
    for device, claims, solves, may_fail in steps:
        workers[device].step(claims, solves)
        if may_fail and claims < 5:
            workers[device].give_up()
        assert 0 <= queue.solved() <= graphs
    for _ in range(4 * graphs):  # the others are stuck with what they hold
        workers[survivor].step(10, 10)
    assert queue.is_done
    chunks = sorted((first, arrays[0].tolist()) for _, (first, arrays) in queue.read())
    assert all(first == own[0] for first, own in chunks)
    assert [index for _, own in chunks for index in own] == list(range(7, 7 + graphs))


def test_an_idle_device_takes_graphs_in_proportion_to_its_speed():
    queue = GraphQueue(range(10_100))
    first, rest = queue.take(0, 1, 100), queue.take(None, 1, 10_000)
    queue.report(0, Tally(100, 99), 100, 10.0)
    queue.finish(0, first, (0, []))
    queue.report(None, Tally(1000, 999), len(rest), 900.0)
    taken = queue.take(0, 1, 10**6)
    assert taken.stop == 10_100
    assert 8100 <= len(taken) <= 8200  # nine tenths of those that are not begun
