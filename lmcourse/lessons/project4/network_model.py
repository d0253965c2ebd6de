"""Project 4, worked. Each function is shown as a solution, so each stands on NumPy alone."""

from collections.abc import Callable

import numpy as np

from lmcourse.arrays import Array


def network_jacobian(x: Array, t: Array) -> Array:
    """The Jacobian of r = y - model(x, t), with its columns in the order w, b, v, c."""
    w, b, v = np.reshape(x[:-1], (3, -1))
    z = np.tanh(np.outer(t, w) + b)
    by_bias = v * (1 - z**2)
    by_weight = by_bias * t[:, None]
    return -np.column_stack([by_weight, by_bias, z, np.ones(len(t))])


def backpropagate(x: Array, t: Array, rx: Array) -> Array:
    """The gradient Jᵀr of f, in the order w, b, v, c, computed without J."""
    w, b, v = np.reshape(x[:-1], (3, -1))
    z = np.tanh(np.outer(t, w) + b)
    by_model = -rx  # each name says what f is differentiated by
    by_output = np.outer(by_model, v)
    by_input = by_output * (1 - z**2)
    return np.concatenate([t @ by_input, by_input.sum(axis=0), by_model @ z, [by_model.sum()]])


def adam(gradient: Callable, x0: Array, rate: float, steps: int) -> Array:
    """The path of Adam from x0: a row for the start, and one more for each step."""
    beta1, beta2, guard = 0.9, 0.999, 1e-8
    path = [x0]
    mean, mean_square = np.zeros(len(x0)), np.zeros(len(x0))
    for k in range(1, steps + 1):
        g = gradient(path[-1])
        mean = beta1 * mean + (1 - beta1) * g
        mean_square = beta2 * mean_square + (1 - beta2) * g**2
        direction = mean / (1 - beta1**k)
        size = np.sqrt(mean_square / (1 - beta2**k)) + guard
        path.append(path[-1] - rate * direction / size)
    return np.array(path)


def with_decay(x: Array, rx: Array, Jx: Array, decay: float) -> tuple[Array, Array]:
    """The residuals and the Jacobian at x, lengthened by those of weight decay."""
    rows = np.sqrt(decay) * np.eye(len(x))[:-1]
    return np.concatenate([rx, rows @ x]), np.vstack([Jx, rows])
