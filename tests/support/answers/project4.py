import math

import numpy as np

from lmcourse.lessons.project4.duals import Operators


class Dual(Operators):
    def plus(a, b):
        return type(a)(a.value + b.value, a.slope + b.slope)

    def times(a, b):
        return type(a)(value=a.value * b.value, slope=b.slope * a.value + a.slope * b.value)

    def over(a, b):
        return a * b**-1

    def power(a, n):
        return type(a)(pow(a.value, n), n * a.slope * pow(a.value, n - 1))

    def exp(a):
        return type(a)(math.exp(a.value), a.slope * math.exp(a.value))

    def tanh(a):
        return 1 - 2 / ((2 * a).exp() + 1)


class WithoutChainRule(Dual):
    def exp(a):
        return type(a)(math.exp(a.value), math.exp(a.value))


def by_jets(r, x, Dual):
    return [residual.slope for residual in r(np.array([*map(Dual, x, np.identity(x.size))]))]


def by_differences(r, x, Dual):
    return np.transpose([(r(x + h) - r(x - h)) / 2e-5 for h in 1e-5 * np.eye(len(x))])


def jacobian(x, t, sign=-1):
    N = len(x) // 3
    J = np.ones((len(t), len(x)))
    for i, j in np.ndindex(len(t), N):
        inner = x[j] * t[i] + x[N + j]
        slope = x[2 * N + j] / math.cosh(inner) ** 2
        J[i, [j, N + j, 2 * N + j]] = slope * t[i], slope, math.tanh(inner)
    return sign * J


def point_by_point(x, t, rx):
    w, b, v = np.split(x[:-1], 3)
    g = np.zeros_like(x)
    for ti, ri in zip(t, rx, strict=True):
        back = v / np.cosh(w * ti + b) ** 2
        g -= ri * np.r_[back * ti, back, np.tanh(w * ti + b), 1]
    return list(g)


def adam(gradient, x0, rate, steps, corrected=True):
    path = np.tile(x0, (steps + 1, 1))
    a = s = 0
    for k in range(steps):
        g = gradient(path[k])
        a, s = a + 0.1 * (g - a), s + 0.001 * (g * g - s)
        first, second = 1 - corrected * np.array([0.9, 0.999]) ** (k + 1)
        path[k + 1] = path[k] - rate * (a / first) / ((s / second) ** 0.5 + 1e-8)
    return path


def as_measurements_of_zero(x, rx, Jx, decay):
    factors = np.r_[np.full(len(x) - 1, decay**0.5), 0]
    return np.r_[factors * (0 - x), rx], np.r_[-np.diag(factors), Jx]


ANSWERS = {
    "dual-numbers": (Dual, WithoutChainRule, "The rule exp is wrong. The chain rule is missing"),
    "dual-jacobian": (by_jets, by_differences, "plain numbers only"),
    "network-jacobian": (jacobian, lambda x, t: jacobian(x, t, sign=1), "y minus the model"),
    "backpropagation": (point_by_point, lambda x, t, rx: rx @ jacobian(x, t), "the size of J"),
    "adam": (adam, lambda *a: adam(*a, corrected=False), "start at zero"),
    "weight-decay": (
        as_measurements_of_zero,
        lambda x, rx, Jx, decay: as_measurements_of_zero(x, rx, Jx, decay**2),
        "√λ, and not λ",
    ),
}
