"""Symmetric tensors as Mandel vectors, in arrays of shape (points, components).

The components are [xx, yy, zz, √2 xy] in 2D and [xx, yy, zz, √2 xy, √2 yz, √2 xz] in 3D, so the double contraction
of two tensors is the dot product of their vectors.
"""

import numpy as np

from weldfem.records import Array


def deviator(tensors: Array) -> Array:
    result = tensors.copy()
    result[:, :3] -= ((tensors[:, 0] + tensors[:, 1] + tensors[:, 2]) / 3)[:, None]
    return result


def norm(tensors: Array) -> Array:
    return np.sqrt(np.einsum("pi,pi->p", tensors, tensors))


def equivalent(stress: Array) -> Array:
    """The von Mises stress, √(3/2) |dev σ|."""
    return np.sqrt(1.5) * norm(deviator(stress))
