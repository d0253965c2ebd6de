import numpy as np


def basis(rates, t):
    return np.exp(t[:, None] * rates)


def two_exp_slopes(x, t):
    return np.c_[basis(x[2:], t), basis(x[2:], t) * x[:2] * t[:, None]]


def bell(x, t):
    z = np.exp((x[1] + 1j * x[2]) * t + 1j * x[3])
    return -np.c_[z, x[0] * t * z, 1j * x[0] * t * z, 1j * x[0] * z].real


def contraction(r, J, x, solve=np.linalg.eigvals):
    def after_a_step(p):
        return p - np.linalg.pinv(J(p)) @ r(p)

    slopes = [(after_a_step(x + e) - after_a_step(x - e)) / 2e-5 for e in 1e-5 * np.eye(len(x))]
    return max(abs(solve(np.transpose(slopes))))


ANSWERS = {
    "ringing-jacobian": (bell, lambda x, t: bell(x, t) * [1, 1, 1, -1], "second column is right"),
    "read-the-run": ("E, B", "bde", "compare its last f"),
    "gauss-newton-factor": (
        contraction,
        lambda *a: contraction(*a, solve=np.linalg.eigvalsh),
        "not symmetric",
    ),
    "jacobian-bug": (lambda x, t: -two_exp_slopes(x, t), two_exp_slopes, "Now the sign"),
    "swapped-start": ([-4, 4, -5, -4], (4, -4, -5, -4), "takes its amplitude"),
    "convergence-factor": (
        lambda g: np.exp(np.diff(np.log(g)).mean()),
        lambda g: np.exp(np.diff(np.log(g)).sum() / g.size),
        "one iteration fewer",
    ),
}
