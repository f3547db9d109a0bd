"""Runs a kernel over a range of graphs, on all the devices of a job at once."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from functools import partial

from vcgpu.kernels.batches.graph_queue import GraphQueue
from vcgpu.kernels.batches.worker import SLICE_SECONDS, Advance, Chunk, TimeLimits, Worker
from vcgpu.kernels.device.backend import CPU, Backend, Device
from vcgpu.kernels.device.devices import Devices
from vcgpu.kernels.device.gpu import Gpu
from vcgpu.kernels.device.gpu_threads import thread_of

# Makes a worker from its share of the graphs, and the threads or its GPU.
OnCpu = Callable[[int, int], Worker]
OnGpu = Callable[[int, Gpu], Worker]
_SLICES_BESIDE_A_GPU = 5  # in the time of one, so that the CPU soon sees that all is done


class _Server:
    """One worker at the queue."""

    def __init__(
        self, device: Device, worker: Worker, queue: GraphQueue, limits: TimeLimits | None
    ) -> None:
        self.device, self.worker, self._queue, self._limits = device, worker, queue, limits
        self._is_warm = device is CPU  # a GPU's first launch may have to compile

    def launch(self) -> bool:
        """False if nothing is left."""
        worker = self.worker
        if not worker.graphs:
            if not (graphs := self._queue.take(self.device, worker.slots, worker.chunk)):
                return False
            worker.begin(graphs.start, len(graphs))
        self._launched = time.perf_counter()
        worker.launch()
        self._seconds = time.perf_counter() - self._launched
        return True

    def settle(self) -> None:
        worker, queue, limits = self.worker, self._queue, self._limits
        started = time.perf_counter()
        worker.wait()
        seconds = self._seconds + time.perf_counter() - started if self._is_warm else None
        self._is_warm = True
        wanted = queue.report(self.device, worker.tally, worker.graphs, seconds)
        worker.shorten(wanted)
        if not wanted or (limits and not worker.done and worker.stalled(limits.each)):
            worker.abandon()
        elif not worker.done and not (limits and limits.clock.passed()):
            return
        if wanted:
            graphs = range(worker.first_index, worker.first_index + worker.graphs)
            queue.finish(self.device, graphs, worker.collect())
        else:
            worker.graphs = 0
            queue.give_back(self.device)


class _Run:
    """The calling thread serves the CPU, or under "cuda" the first GPU. Others have threads."""

    def __init__(
        self, on_gpu: OnGpu, indices: range, devices: Devices, limits: TimeLimits | None
    ) -> None:
        self._on_gpu, self._graphs, self._devices = on_gpu, len(indices), devices
        self._limits, self._queue = limits, GraphQueue(indices, overlaps=limits is not None)
        self._helpers: dict[int, Future[bool]] = {}
        self._joined: set[int] = set()
        self._own: _Server | None = None
        self._own_gpu: Gpu | None = None

    def _out_of_time(self) -> bool:
        return self._limits is not None and self._limits.clock.passed()

    def _share(self) -> int:
        return -(-self._graphs // len(self._devices.ready()))

    def start(self, on_cpu: OnCpu) -> None:
        if self._devices.uses_cpu:
            worker = on_cpu(self._graphs, self._devices.threads)
            self._own = _Server(CPU, worker, self._queue, self._limits)
            return
        self._joined.add(index := self._devices.ready()[0])
        try:
            self._own_gpu = Gpu(index)
            worker = self._on_gpu(self._share(), self._own_gpu)
            self._own = _Server(index, worker, self._queue, self._limits)
        except Exception as error:
            self._devices.lose([index], error)

    def _help(self, index: int, share: int) -> bool:
        """On that GPU's thread. Says whether it left because it was too slow."""
        queue, devices, gpu, server = self._queue, self._devices, Gpu(index), None
        try:
            server = _Server(index, self._on_gpu(share, gpu), queue, self._limits)
            while not queue.closed and server.launch():
                server.settle()
                if self._out_of_time() and not server.worker.graphs:
                    break
                if devices.uses_cpu and queue.is_outrun(index, devices.threads):
                    return True
                queue.wait_for_room()
        finally:
            queue.give_back(index)
            del server
            gpu.release_memory()
        return False

    def _muster(self) -> None:
        """Starts the GPUs that have become ready, and takes note of those that have left."""
        devices = self._devices
        for index in devices.idle() if devices.uses_cpu else devices.ready():
            if index not in self._joined:
                self._joined.add(index)
                call = partial(self._help, index, self._share())
                self._helpers[index] = thread_of(index).submit(call)
                if self._own and devices.uses_cpu:
                    self._own.worker.slice_seconds = SLICE_SECONDS / _SLICES_BESIDE_A_GPU
        for index in [index for index, helper in self._helpers.items() if helper.done()]:
            if error := (helper := self._helpers.pop(index)).exception():
                devices.lose([index], error)
            elif helper.result():
                devices.note_outrun([index])

    def _on_own(self, step: Callable[[_Server], object]) -> object:
        if (own := self._own) is None:
            return None
        try:
            return step(own)
        except Exception as error:
            if own.device is CPU:
                raise
            self._own = None
            self._queue.give_back(own.device)
            self._devices.lose([own.device], error)
            return None

    def chunks(self, advance: Advance) -> Iterator[tuple[Device, Chunk]]:
        queue, shown = self._queue, 0
        while not queue.is_done:
            self._muster()
            yield from queue.read() if self._devices.uses_cpu else ()
            launched = self._on_own(_Server.launch)
            yield from queue.read()  # so the host's sums run while a GPU works
            last = self._out_of_time()
            if launched:
                self._on_own(_Server.settle)
            elif not queue.is_done:
                queue.wait_for_news(SLICE_SECONDS)
            advance(more := max(0, queue.solved() - shown))
            shown += more
            if last:
                wait(self._helpers.values(), 2 * SLICE_SECONDS)  # for what they have finished
                break
        yield from queue.read()

    def end(self) -> None:
        self._queue.close()
        self._own = None
        if self._own_gpu and self._own_gpu.index not in self._devices.ledger.dropped:
            self._own_gpu.release_memory()


def run(
    on_cpu: OnCpu,
    on_gpu: OnGpu,
    indices: range,
    where: Backend | Devices,
    advance: Advance,
    limits: TimeLimits | None = None,
) -> Iterator[tuple[Device, Chunk]]:
    """Yields the chunks as they finish, which with several devices is not in order.

    Under `limits`, a graph may be in several chunks, and the caller credits the devices.
    """
    devices = Devices.of(where)
    running = _Run(on_gpu, indices, devices, limits)
    try:
        if indices:
            running.start(on_cpu)
        for device, chunk in running.chunks(advance):
            if not limits:
                devices.credit(device, len(chunk[1][0]))
            yield device, chunk
    finally:
        running.end()
