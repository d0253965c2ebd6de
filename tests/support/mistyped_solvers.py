"""A second set of bugs, each a change to one right solver's text. None has a slip listed for it."""

import numpy as np

TEXT = """
def solve(r, J, x0, tau, eps1, eps2, kmax):
    F = lambda x: 0.5 * np.sum(r(x) ** 2)
    x = x0.astype(float)
    n = len(x)
    nu = 2
    A = J(x).T @ J(x)
    g = J(x).T @ r(x)
    mu = tau * A.max()
    k = 0
    done = np.abs(g).max() <= eps1
    while not done and k < kmax:
        k = k + 1
        h = -np.linalg.inv(A + mu * np.eye(n)) @ g
        if np.linalg.norm(h) <= eps2 * (np.linalg.norm(x) + eps2):
            done = True
            continue
        x_new = x + h
        gain = F(x) - F(x_new)
        forecast = 0.5 * np.dot(h, mu * h - g)
        rho = gain / forecast
        if rho > 0:
            x = x_new
            A = J(x).T @ J(x)
            g = J(x).T @ r(x)
            done = np.linalg.norm(g, np.inf) <= eps1
            mu = mu * max(1 / 3, 1 - (2 * rho - 1) ** 3)
            nu = 2.0
        else:
            mu = mu * nu
            nu = nu * 2
    return x, k
"""

# (old text, new text, a piece of the algorithm's line that holds the bug, or of the error)
MISTYPED = {
    "smallest entry": ("A.max()", "A.min()", "μ := τ"),
    "trace": ("A.max()", "A.trace()", "μ := τ"),
    "divided by tau": ("tau * A.max()", "A.max() / tau", "μ := τ"),
    "fixed tau": ("tau * A", "1e-3 * A", "μ := τ"),
    "mu reset": ("k = k + 1", "k = k + 1; mu = tau * A.max()", "μ := μ ·"),
    "mu squared": ("mu * np.eye", "mu**2 * np.eye", "solve (M"),
    "root of mu": ("mu * np.eye", "mu**0.5 * np.eye", "solve (M"),
    "nu for mu": ("A + mu *", "A + nu *", "solve (M"),
    "no inverse": ("np.linalg.inv(A + mu * np.eye(n))", "(A + mu * np.eye(n))", "solve (M"),
    "entrywise inverse": ("np.linalg.inv(A", "1 / (A", "solve (M"),
    "two parameters": ("np.eye(n)", "np.eye(2)", "ValueError"),
    "star for at": ("(n)) @ g", "(n)) * g", "ValueError"),
    "half step": ("x + h", "x + h / 2", "solve (M"),
    "from the start": ("x + h", "x0 + h", "x := x + h"),
    "norm for f": ("0.5 * np.sum(r(x) ** 2)", "0.5 * np.linalg.norm(r(x))", "ϱ itself"),
    "square of the sum": ("np.sum(r(x) ** 2)", "np.sum(r(x)) ** 2", "ϱ itself"),
    "mean": ("np.sum(r(x)", "np.mean(r(x)", "ϱ itself"),
    "sum of gains": ("F(x) - F(x_new)", "F(x) + F(x_new)", "ϱ itself"),
    "x for h": ("np.dot(h,", "np.dot(x,", "ϱ itself"),
    "bracket in forecast": ("mu * h - g", "mu * (h - g)", "ϱ itself"),
    "gain alone": ("gain / forecast", "gain", "ϱ itself"),
    "entrywise forecast": ("np.dot(h, mu * h - g)", "h * (mu * h - g)", "ValueError"),
    "rho above 1": ("rho > 0", "rho > 1", "if ϱ > 0"),
    "rho above -1": ("rho > 0", "rho > -1", "if ϱ > 0"),
    "x is forgotten": ("x = x_new", "pass", "x := x + h"),
    "x is h": ("x = x_new", "x = h", "x := x + h"),
    "mu is the factor": ("mu * max(", "max(", "max(1/3"),
    "divided by the factor": ("mu * max(", "mu / max(", "max(1/3"),
    "0.33": ("1 / 3", "0.33", "max(1/3"),
    "bracket in cube": ("(2 * rho - 1) ** 3", "(2 * (rho - 1)) ** 3", "max(1/3"),
    "caret": (") ** 3", ") ^ 3", "TypeError"),
    "np.max": ("mu * max(", "mu * np.max(", "TypeError"),
    "nu back to 1": ("nu = 2.0", "nu = 1", "ν := 2"),
    "mu plus nu": ("mu * nu", "mu + nu", "μ := μ · ν"),
    "nu squared": ("nu * 2", "nu ** 2", "μ := μ · ν"),
    "v for nu": ("nu * 2", "v * 2", "NameError"),
    "or": ("done and k", "done or k", "while k < kmax"),
    "never counts": ("k = k + 1", "k + 1", "while k < kmax"),
    "eps2 for eps1": ("np.inf) <= eps1", "np.inf) <= eps2", "‖g‖∞ ≤ ε₁"),
    "test reversed": ("np.inf) <= eps1", "np.inf) >= eps1", "‖g‖∞ ≤ ε₁"),
    "eps1 for eps2": ("<= eps2 *", "<= eps1 *", "‖h‖ ≤ ε₂"),
    "returns the trial": ("return x, k", "return x + h if k else x, k", "x := x + h"),
    "return in the loop": ("    return x, k", "        return x, k", "while k < kmax"),
}


def mistyped(*names):
    text = TEXT
    for name in names:
        old, new, _ = MISTYPED[name]
        assert old in text, name
        text = text.replace(old, new)
    namespace = {"np": np}
    exec(compile(text, "<cell>", "exec"), namespace)
    return namespace["solve"]
