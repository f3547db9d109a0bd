"""The closed forms behind `vcgpu.theory`. Each takes numbers or arrays, and says where it holds."""

from vcgpu.engine.theory.bounds import (
    annealed_bound,
    annealed_entropy,
    frieze_asymptote,
    gazmuri_upper,
    harant_bound,
)
from vcgpu.engine.theory.by_degree import degree_shares, magnetisation_bounds
from vcgpu.engine.theory.cluster import cluster_expansion
from vcgpu.engine.theory.gaussian import gaussian_entropy
from vcgpu.engine.theory.threshold import backbone, field_weight, rs_growth, rs_limit
from vcgpu.engine.theory.threshold import cover_threshold as x_c
from vcgpu.engine.theory.weights import exponential_rs_growth, exponential_weight, exponential_x_c

__all__ = [
    "annealed_bound",
    "annealed_entropy",
    "backbone",
    "cluster_expansion",
    "degree_shares",
    "exponential_rs_growth",
    "exponential_weight",
    "exponential_x_c",
    "field_weight",
    "frieze_asymptote",
    "gaussian_entropy",
    "gazmuri_upper",
    "harant_bound",
    "magnetisation_bounds",
    "rs_growth",
    "rs_limit",
    "x_c",
]
