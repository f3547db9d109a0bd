"""The variants of the sampler's CUDA program."""

from vcgpu.kernels.device.program import Program

PLANES = (8, 27)  # bits in the largest degree
MODELS = (False, False), (True, False), (True, True)  # whether it is the gas, and has weights


def planes_for(largest_degree: int) -> int:
    return next(planes for planes in PLANES if largest_degree < 2**planes)


def sampler_program(planes: int, gas: bool = False, weighted: bool = False) -> Program:
    defines = f"VCGPU_PLANES={planes}", f"VCGPU_GAS={gas + weighted}"
    return Program("sampler/sweeps.cu", "trade", defines)
