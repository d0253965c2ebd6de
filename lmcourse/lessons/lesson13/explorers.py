"""Lesson 13: the same points, fitted with t taken as exact and with errors in both variables."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lmcourse.arrays import Array
from lmcourse.plots.landscapes import draw_line
from lmcourse.plots.style import BLUE, GREY, INK, RED
from lmcourse.problems import CurveProblem, oxygen_demand
from lmcourse.solvers import levenberg_marquardt
from lmcourse.widgets import Explorer, Values, choice, notched_slider, slider

TRUE_T = np.linspace(0, 10, 16)
T_LIMITS = (-3, 13)

# Each is an experiment without noise, whose x0 is the truth. x₂ is the parameter to watch.
_LINE = CurveProblem(
    model=lambda x, t: x[0] + x[1] * t,
    slopes=lambda x, t: [np.ones_like(t), t],
    t=TRUE_T,
    y=1 + 2 * TRUE_T,
    x0=(1, 2),
)
_RISE = replace(oxygen_demand, t=TRUE_T, y=oxygen_demand.model((20, 0.4), TRUE_T), x0=(20, 0.4))
EXPERIMENTS = {"slope": _LINE, "rate": _RISE}


def measurements(truth: CurveProblem, sigma_t: float, sigma_y: float, seed: float) -> CurveProblem:
    noise_t, noise_y = np.random.default_rng(int(seed)).standard_normal((2, len(truth.t)))
    return replace(truth, t=truth.t + sigma_t * noise_t, y=truth.y + sigma_y * noise_y)


def orthogonal_fit(data: CurveProblem, sigma_t: float, sigma_y: float) -> tuple[Array, Array]:
    """The parameters x and the true times u, which are fitted together as z = (x, u)."""
    m, n = len(data.t), len(data.x0)
    delta = 1e-6  # for ∂M/∂t by central differences; the curves bend on a scale of 1

    def r(z: Array) -> Array:
        x, u = z[:n], z[n:]
        return np.concatenate([(data.y - data.model(x, u)) / sigma_y, (data.t - u) / sigma_t])

    def J(z: Array) -> Array:
        x, u = z[:n], z[n:]
        steepness = (data.model(x, u + delta) - data.model(x, u - delta)) / (2 * delta)
        jacobian = np.zeros((2 * m, n + m))
        jacobian[:m, :n] = -np.transpose(data.slopes(x, u)) / sigma_y
        jacobian[:m, n:] = -np.diag(steepness) / sigma_y
        jacobian[m:, n:] = -np.eye(m) / sigma_t
        return jacobian

    z = levenberg_marquardt(r, J, np.concatenate([data.x0, TRUE_T]), tau=1e-9, eps2=1e-5).x
    return z[:n], z[n:]


def _stage(figure: Figure, v: Values) -> list[Axes]:
    plain, both = figure.subplots(1, 2, sharey=True)
    plain.set(title="$t$ taken as exact", ylabel="synthetic $y$", ylim=(-6, 28))
    both.set_title("errors in both")
    for ax in plain, both:
        ax.set(xlabel="$t$", xlim=T_LIMITS, xticks=range(0, 11, 5))
    plain.plot([], [], "--", color=GREY, label="truth")
    plain.plot([], [], "-", color=BLUE, label="fit")
    plain.plot([], [], "-", color=RED, linewidth=1.5, label="from a point to its place on the fit")
    figure.legend(loc="outside upper center", ncols=3)
    return [plain, both]


def _draw_fit(ax: Axes, data: CurveProblem, x: Array, u: Array) -> None:
    """The fit x, with each point joined to the curve at its u."""
    t = np.linspace(*T_LIMITS, 50)
    draw_line(ax, np.column_stack([t, data.model(data.x0, t)]), "--", color=GREY)
    draw_line(ax, np.column_stack([t, data.model(x, t)]), "-", color=BLUE)
    gaps = np.full((len(u), 2), np.nan)
    sticks = np.column_stack([data.t, data.y, u, data.model(x, u), gaps])
    draw_line(ax, sticks, "-", color=RED, linewidth=1.5)
    ax.plot(data.t, data.y, "o", color=INK, markersize=4.5)


def _draw(axes: list[Axes], v: Values) -> str:
    data = measurements(EXPERIMENTS[v.watched], v.sigma_t, v.sigma_y, v.seed)
    plain = levenberg_marquardt(data.r, data.J, data.x0, tau=1e-9, eps2=1e-5).x
    both, true_t = orthogonal_fit(data, v.sigma_t, v.sigma_y)
    _draw_fit(axes[0], data, plain, data.t)
    _draw_fit(axes[1], data, both, true_t)
    return (
        f"!The true {v.watched} is {data.x0[1]:g}.\n"
        f"With t taken as exact it comes out as {plain[1]:.2f}, "
        f"and with errors in both as {both[1]:.2f}."
    )


def errors_in_t() -> Explorer:
    """Change the errors in t and y: each point's nearest place on the curve swings round."""
    return Explorer(
        "Two fits to the same sixteen points. On the left each point is joined straight up or "
        "down to a line that is flatter than the truth. On the right each is joined almost "
        "sideways to a line that follows the truth.",
        {
            "sigma_t": notched_slider("error in t", (0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1), 1.5),
            "sigma_y": notched_slider("error in y", (0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3), 1),
            "watched": choice("model", {"straight line": "slope", "rise to a plateau": "rate"}),
            "seed": slider("sample", 1, 20, 1, 5),
        },
        _stage,
        _draw,
        lines=2,
    )
