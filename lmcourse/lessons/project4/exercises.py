"""Teach a network. The solutions are in duals.py and network_model.py, as the pictures use them."""

import numpy as np

from lmcourse.arrays import Array
from lmcourse.checker.kinds import Exercise, Function, Given
from lmcourse.lessons.common.inputs import array
from lmcourse.lessons.project4 import duals, judges
from lmcourse.lessons.project4.duals import Dual, dual_jacobian
from lmcourse.lessons.project4.network_model import (
    adam,
    backpropagate,
    network_jacobian,
    with_decay,
)
from lmcourse.problems import four_valleys

_CHAIN_RULE = "The chain rule is missing: multiply the function's derivative by self.slope."

DUAL_NUMBERS = judges.Rules(
    name="dual-numbers",
    title="The rules of dual numbers",
    difficulty=2,
    question=r"""
    Complete the class `Dual`, whose rule for a sum is given as a pattern. The rules `times` and
    `over` give the product and the quotient of `self` and `other`, `power` raises `self` to a
    plain number, and `exp` and `tanh` apply those functions to it. Each returns a new `Dual`, with
    the value and the slope of the result. You can check after every rule that you write.
    """,
    hints=[
        r"""Think of `self.value` as $p$ and of `self.slope` as $p'$, where $p$ is some function of
        a parameter. What does calculus say that $(pq)'$ and $(p/q)'$ are?""",
        r"""The last three are cases of the chain rule: $\phi(p)$ has the slope $\phi'(p)\,p'$. Use
        `np.exp` and `np.tanh` on `self.value`, which is a plain number.""",
    ],
    reasoning=r"""
    These are the product rule, the quotient rule, and three cases of the chain rule. No rule knows
    where its numbers came from, or which parameter the slopes refer to, and that is why six of
    them can differentiate any formula that is built from these operations. To teach the class
    another function, such as `sin` or `log`, add one more rule with NumPy's name for it.
    """,
    solution=duals.worked_rules,
    cases=[()],
    judge=judges.judge_rules,
    slips={
        "The slope of a product is not the product of the slopes. It is p′q + pq′.": {
            "self.slope * other.value + self.value * other.slope": "self.slope * other.slope"
        },
        "Each slope is multiplied by the value of the other factor: p′q + pq′.": {
            "other.value + self.value * other.slope": "self.value + other.value * other.slope"
        },
        "Both numbers may depend on the parameter, so the slope has two terms.": [
            {" + self.value * other.slope": ""},
            {" - self.value * other.slope": ""},
        ],
        "The slope of a quotient is not the quotient of the slopes. It is (p′q − pq′) / q².": {
            "numerator / other.value**2": "np.divide(self.slope, other.slope)"
        },
        "The quotient rule has a minus sign: p′q − pq′.": {"value - self": "value + self"},
        "The two terms of the quotient rule are swapped. It begins with p′q.": {
            "numerator /": "-numerator /"
        },
        "The quotient rule divides by the square of other.value.": {
            "other.value**2": "other.value"
        },
        "In the derivative, the exponent goes down by one.": {"(exponent - 1)": "exponent"},
        "The exponent also comes down as a factor.": {"= exponent * ": "= "},
        "The rule must hold for any exponent, and not only for 2.": {
            "exponent * self.value ** (exponent - 1)": "2 * self.value"
        },
        _CHAIN_RULE: [
            {"derivative * self.slope": "derivative"},
            {"value * self.slope)": "value)"},
            {"(1 - value**2) * self.slope": "1 - value**2"},
        ],
        "The function acts on the value. The slope is only multiplied by its derivative there.": [
            {"derivative * self.slope": "self.slope**exponent"},
            {"value * self.slope)": "np.exp(self.slope))"},
            {"(1 - value**2) * self.slope": "np.tanh(self.slope)"},
            {"(1 - value**2) * self.slope": "1 - np.tanh(self.slope) ** 2"},
        ],
        "Brackets are missing: Python takes ** first, then * and /, and + and - last.": [
            {"(1 - value**2) *": "1 - value**2 *"},
            {"numerator /": "self.slope * other.value - self.value * other.slope /"},
            {"/ other.value**2": "/ other.value * other.value"},
            {"(exponent - 1)": "exponent - 1"},
            {"derivative * self.slope": "exponent * self.value**exponent - 1 * self.slope"},
        ],
        "The derivative of exp(p) is exp(p), and not p.": {
            "value, value * self.slope": "value, self.value * self.slope"
        },
        "The derivative of tanh(p) is 1 − tanh(p)².": [
            {"1 - value**2": wrong}
            for wrong in ("1 - self.value**2", "1 + value**2", "1 - value", "(1 - value) ** 2")
        ],
    },
)


def _valleys(x: Array) -> Array:
    """Example 1.2."""
    return four_valleys.r(x)


def _enzyme(x: Array) -> Array:
    """the model x₁t / (x₂ + t), at two points."""
    t, y = array(1, 3), array(2, 2.5)
    return y - x[0] * t / (x[1] + t)


def _decay(x: Array) -> Array:
    """the model x₁ exp(x₂t) + tanh(x₃), at four points."""
    t, y = array(0, 0.5, 1, 2), array(3, 2, 1.5, 1)
    return y - x[0] * np.exp(x[1] * t) - np.tanh(x[2])


DUAL_JACOBIAN = Function(
    name="dual-jacobian",
    title="A Jacobian from any residual",
    difficulty=2,
    question=r"""
    Write `dual_jacobian(r, x, Dual)`, which returns the $m \times n$ Jacobian of `r` at `x` as an
    ordinary array. The class comes as an argument, so that the check can hand you a working one.
    Call `r` with an array of dual numbers, and it will return an array of dual numbers.
    """,
    hints=[
        """One call of `r` gives one column. Which slope should each entry of `x` have, if all the
        slopes are to mean derivatives with respect to `x[j]`?""",
        """Row `j` of `np.eye(len(x))` holds those slopes. Make the duals with
        `np.array([Dual(...) for ...])`, and collect the `.slope` of each residual.""",
    ],
    reasoning=r"""
    The derivative of $x_i$ with respect to $x_j$ is 1 if $i = j$ and 0 otherwise, and the rules do
    the rest. It takes $n$ calls of `r`, as forward differences do, but there is no step to choose.

    One call is enough if each slope is a whole vector: give $x_j$ row $j$ of the identity, and each
    residual comes back with its row of $J$. The rules need no change for that. Ceres calls such a
    number a *jet*.
    """,
    solution=dual_jacobian,
    judge=judges.judge_dual_jacobian,
    cases=[
        (_valleys, array(2, -3), Dual),
        (_enzyme, array(3, 0.5), Dual),
        (_decay, array(2.5, -0.7, 0.4), Dual),
    ],
    slips={
        "All the slopes are 1 at once, which adds the columns up. Only x[j] has the slope 1.": [
            {"np.eye(len(x))": "np.ones((len(x), len(x)))"},
            lambda r, x, Dual: dual_jacobian(r, x, Dual).sum(axis=1),
        ],
        "An earlier slope is still 1 in a later call. Set it back to 0.": {"np.eye": "np.tri"},
        "Every slope is 0, so nothing is differentiated. Give x[j] the slope 1.": {
            "np.eye": "0 * np.eye"
        },
        "Those are the residuals' values. The derivatives are their slopes.": {
            "residual.slope": "residual.value"
        },
        "The value comes first, and the slope second: Dual(value, slope).": {
            "Dual(value, slope)": "Dual(slope, value)"
        },
        "Each call gives a column of J, and not a row. Transpose the result.": {
            "np.column_stack": "np.array"
        },
    },
)


def _unit_by_unit(derivatives: Array) -> Array:
    """The same derivatives in the order w₁, b₁, v₁, w₂, ..., c."""
    n = derivatives.shape[-1]
    return derivatives[..., [*np.arange(n - 1).reshape(3, -1).T.ravel(), n - 1]]


# Pairs (x, t). With as many points as units, a slip in broadcasting gives a number, not an error.
_NETWORKS = [
    (array(2, 0.5, 3, 1), array(-0.5, 0.25)),
    (array(1.5, -0.8, 0.3, 0.6, 2, -1.2, 0.4), array(-0.7, 0.4)),
    (array(0.7, -1.1, 2, 0.2, -0.5, 0.9, -1.5, 0.6, 1.3, -2), array(-0.9, -0.3, 0.2, 0.6, 1.1)),
]
_ORDER = "The order is all the w, then all the b, then all the v, and not unit by unit."
_SLIPS_OF_THE_CHAIN = {
    "The derivative of tanh is 1 − z², where z is the unit's output, after the tanh.": [
        {"1 - z**2": wrong}
        for wrong in (
            "1 - (np.outer(t, w) + b) ** 2",
            "1 - np.tanh(z) ** 2",
            "1 - z",
            "(1 - z) ** 2",
            "1 + z**2",
        )
    ],
    "The chain rule passes through the tanh, so w and b need the factor 1 − z².": {"1 - z**2": "1"},
    "The bias is missing inside the tanh.": {" + b)": ")"},
}

NETWORK_JACOBIAN = Function(
    name="network-jacobian",
    title="The network's Jacobian, by hand",
    difficulty=2,
    question=r"""
    Write `network_jacobian(x, t)`, which returns the Jacobian of the residuals
    $r_i = y_i - M(x, t_i)$ for a network with any number of units. Its columns come in the order
    of the entries of `x`. Work out the derivatives on paper, and use no dual numbers.
    """,
    hints=[
        r"""There are only four kinds of column. Write $z_j = \tanh(w_j t + b_j)$, and differentiate
        $M$ with respect to $c$, $v_j$, $b_j$ and $w_j$, in that order: each is a little harder.""",
        r"""$\partial M / \partial b_j = v_j (1 - z_j^2)$. If `z` has a row for each point and a
        column for each unit, `v * (1 - z**2)` gives all those columns at once, and `t[:, None]`
        multiplies each row by its own $t_i$.""",
    ],
    reasoning=r"""
    With $z_j = \tanh(w_j t + b_j)$, the model's derivatives are 1 for $c$, $z_j$ for $v_j$,
    $v_j (1 - z_j^2)$ for $b_j$, and $t$ times that for $w_j$. The residual is $y - M$, so all of
    them change sign. Notice that a unit with $v_j = 0$ has two columns of zeros.
    """,
    solution=network_jacobian,
    fault=judges.wrong_columns,
    cases=_NETWORKS,
    slips={
        **_SLIPS_OF_THE_CHAIN,
        "A unit's output is multiplied by v, so the columns for w and b need that factor too.": {
            "v * (1": "(1"
        },
        "The derivative of wt + b with respect to w is t, so the columns for w need that factor.": [
            {" * t[:, None]": ""},
            {"t[:, None]": "w"},
        ],
        "Each row is multiplied by its own t. Write t[:, None] to make t a column.": {
            "t[:, None]": "t"
        },
        "The columns for w come before those for b.": {"by_weight, by_bias": "by_bias, by_weight"},
        _ORDER: lambda x, t: _unit_by_unit(network_jacobian(x, t)),
    },
)


BACKPROPAGATION = Function(
    name="backpropagation",
    title="The gradient, without the Jacobian",
    difficulty=3,
    question=r"""
    Write `backpropagate(x, t, rx)`, which returns $g = J^T r$ as a vector like `x`, where `rx`
    holds the residuals at `x`. Work backwards from the residuals to the parameters. You may use
    tables with a row for each point and a column for each unit, but no array the size of $J$ may be
    made on the way, and the check looks to see that none is.
    """,
    hints=[
        r"""Begin with $\partial f / \partial M_i = -r_i$. Then find $\partial f / \partial z_{ij}$,
        which is a table with a row for each point and a column for each unit, and then the same
        table for the units' inputs $w_j t_i + b_j$.""",
        r"""The second table is `np.outer(-rx, v) * (1 - z**2)`. A parameter acts at every point, so
        its derivative is a sum down a column: as it stands for $b_j$, and weighted by $t_i$ for
        $w_j$. Those for $v$ and $c$ need only `rx` and `z`.""",
    ],
    reasoning=r"""
    Each line takes the derivatives of $f$ one stage further back: to the model's values, to the
    units' outputs, and to their inputs. The parameters' derivatives are then sums over the points.

    With a single input $t$ the saving is modest, since each table is a third of the size of $J$.
    But if the input were a picture of 1000 pixels, each unit would have 1000 weights, and $J$ 1000
    columns for them, while these tables would still have one column for each unit.
    """,
    solution=backpropagate,
    fault=judges.wrong_entries,
    judge=judges.judge_without_jacobian,
    cases=[(x, t, 0.5 + np.cos(3 * t + 1)) for x, t in _NETWORKS],
    slips={
        **_SLIPS_OF_THE_CHAIN,
        "On the way back to a unit's output, the residual is multiplied by that unit's v.": {
            "by_model, v)": "by_model, np.ones(len(v)))"
        },
        "The derivative of wt + b with respect to w is t, so the sum for w is weighted by t.": {
            "t @ by_input": "by_input.sum(axis=0)"
        },
        "Our f is half the sum of squares, so sum over the points, and do not take the mean.": [
            {"-rx": "-rx / len(t)"},
            {"-rx": "-2 * rx / len(t)"},
        ],
        "Sum over the points, which is down each column: axis=0.": {"axis=0": "axis=1"},
        "The entries for w come before those for b.": {
            "t @ by_input, by_input.sum(axis=0)": "by_input.sum(axis=0), t @ by_input"
        },
        _ORDER: lambda *case: _unit_by_unit(backpropagate(*case)),
    },
)


_BOWL = Given("x ↦ (x₁, 10x₂)", lambda x: x * [1, 10])
_VALLEYS = Given("∇f of Example 1.2", lambda x: four_valleys.J(x).T @ four_valleys.r(x))
_PLAIN = Given("x ↦ (10⁻⁵x₁, 0, x₃ − x₁)", lambda x: array(1e-5 * x[0], 0, x[2] - x[0]))
_FIRST, _SECOND = " / (1 - beta1**k)", " / (1 - beta2**k)"

ADAM = Function(
    name="adam",
    title="Adam",
    difficulty=2,
    question=r"""
    Write `adam(gradient, x0, rate, steps)`, which takes that many steps of Adam from `x0`, with
    the learning rate $\alpha$ = `rate`. Like `descend`, it returns the whole path, as an array
    whose first row is `x0`.
    """,
    hints=[
        """Start from `descend`. Keep two more vectors from one step to the next, both zero at
        first, and let `k` run from 1.""",
        r"""Keep $\hat a$ and $\hat s$ under names of their own, because the next step needs $a$
        and $s$ as they were. As a test, the first step should move every parameter by almost
        exactly $\alpha$, unless its derivative is tiny.""",
    ],
    reasoning=r"""
    In the first step $\hat a = g$ and $\hat s = g^2$, so each parameter moves by $\alpha$ against
    the sign of its derivative, whatever the size of that derivative (unless it is as small as
    $10^{-8}$). Adam thus makes up for parameters of unequal scale, as a diagonal matrix could. It
    keeps nothing like the rest of $J^T J$, which says how the parameters act together.
    """,
    solution=adam,
    cases=[
        (_BOWL, array(1, -2), 0.5, 3),
        (_VALLEYS, array(-1, 1), 0.3, 12),
        (_PLAIN, array(2, 1, -1), 0.1, 4),
    ],
    slips={
        "Both averages start at zero, so each must be divided by its 1 − βᵏ.": [
            {_FIRST: "", _SECOND: ""},
            {_FIRST: ""},
            {_SECOND: ""},
        ],
        "The divisor is 1 − βᵏ, with the number k of the step as the exponent.": [
            {"**k": ""},
            {"**k": "**steps"},
            {"1 - beta1**k": "(1 - beta1) ** k", "1 - beta2**k": "(1 - beta2) ** k"},
        ],
        "The first step has k = 1. With k = 0, the divisor 1 − βᵏ is zero.": {
            "1, steps + 1": "steps"
        },
        "The first step has k = 1, and yours has k = 2.": {"1, steps + 1": "2, steps + 2"},
        "One step is missing: range(1, steps) stops short of steps.": {"steps + 1": "steps"},
        "The corrected averages serve this step alone. Carry the uncorrected ones to the next.": {
            "direction = mean": "direction = mean = mean",
            f"mean_square{_SECOND}": f"mean_square := mean_square{_SECOND}",
        },
        "The averages are set back to zero in every step. Make them once, before the loop.": {
            "beta1 * mean + ": "",
            "beta2 * mean_square + ": "",
        },
        "The old average gets the weight β, and the new gradient 1 − β.": [
            {
                "beta1 * mean + (1 - beta1)": "(1 - beta1) * mean + beta1",
                "beta2 * mean_square + (1 - beta2)": "(1 - beta2) * mean_square + beta2",
            },
            {"(1 - beta1) * ": "", "(1 - beta2) * ": ""},
        ],
        "The average of g has β₁ = 0.9, and that of g² has β₂ = 0.999.": [
            {"0.9, 0.999": wrong} for wrong in ("0.999, 0.9", "0.9, 0.99", "0.9, 0.9")
        ],
        "Divide by the square root of the mean square.": {"np.sqrt": ""},
        "Each parameter has its own mean square: g**2, entry by entry, and not g @ g.": {
            "g**2": "(g @ g)"
        },
        "The step goes uphill. Subtract it.": {"- rate": "+ rate"},
        "The gradient is always taken at x0. Take it at the latest x.": {
            "gradient(path[-1])": "gradient(x0)"
        },
        "The step follows the average of the gradients, and not the latest one.": {
            f"mean{_FIRST}": "g"
        },
        "Add 10⁻⁸ after taking the root, and not under it.": {")) + guard": ") + guard)"},
        "Add 10⁻⁸ to the root of the corrected mean square, or a derivative of 0 gives 0 / 0.": [
            {" + guard": ""},
            {" + guard": " + guard / np.sqrt(1 - beta2**k)"},
        ],
        "The small number in the divisor is 10⁻⁸, which is written 1e-8. (10e-8 is 10⁻⁷.)": [
            {"1e-8": wrong} for wrong in ("1e-4", "1e-5", "1e-6", "10e-8", "1e-9", "1e-10", "1e8")
        ],
        "Return the whole path, and not only its last point.": {"np.array(path)": "path[-1]"},
    },
)


WEIGHT_DECAY = Function(
    name="weight-decay",
    title="Weight decay as more residuals",
    difficulty=2,
    question=r"""
    Write `with_decay(x, rx, Jx, decay)`, where `rx` and `Jx` are the residuals and the Jacobian at
    `x`, and `decay` is $\lambda$. Return the pair of a longer residual vector and its Jacobian,
    such that half the sum of the squared residuals is $f_\lambda$. Each new residual should be
    linear in `x`.
    """,
    hints=[
        r"""Which residual, when it is squared and halved, gives $\frac12 \lambda x_j^2$? You need
        one for each parameter but the last.""",
        """The new rows of the Jacobian are a multiple of the identity, less its last row. Join old
        and new with `np.concatenate` and `np.vstack`.""",
    ],
    reasoning=r"""
    The new residuals are $\sqrt\lambda\,x_j$, as if someone had measured each of those parameters
    and found 0. Their rows add $\lambda$ to all but the last entry on the diagonal of $J^T J$,
    much as damping adds $\mu$. But they also add $\lambda x_j$ to the gradient, which damping does
    not, and so they move the minimizer.
    """,
    solution=with_decay,
    parts=("the residuals", "the Jacobian"),
    fault=judges.wrong_decay,
    cases=[
        (x, np.cos(3 * t), network_jacobian(x, t), decay)
        for (x, t), decay in zip(_NETWORKS, (0.09, 3.0, 0.01), strict=True)
    ],
)


WHERE_IT_ENDS = Exercise(
    name="where-the-advantage-ends",
    title="Where does the advantage end?",
    difficulty=3,
    question=r"""
    Let the network and the data grow, and find where Algorithm 3.6 stops being the quicker way to
    a good fit. Give Adam minibatches and a tuned rate, try several starts, and measure seconds as
    well as iterations. Then write half a page, with one plot or table of your own, for a friend who
    asks why large networks are not trained by Levenberg–Marquardt.

    What would one iteration need, in operations and in memory, with $m = n = 10^6$? And for which
    problems would you still choose it?
    """,
    hints=[
        """`network.samples(m)` and `network.start(units, seed)` make a problem of any size, and
        `time.process_time()` reads the processor's clock. Try 10, 100 and 300 units with 100 to
        10 000 points. Work out the size of $J$, at 8 bytes an entry, before you go further.""",
        """Your `adam` needs no change for minibatches. Give it a `gradient` that draws 100 new
        indices with `rng.integers(m, size=100)` at each call, and uses those points alone.""",
        """Fix a goal, such as an RMS miss of 0.03 on all the points. Find how many iterations each
        method needs for it, and then time a run of just that length, so that the time spent on
        measuring the miss is not counted.""",
    ],
    reasoning=r"""
    We timed both methods to an RMS miss of 0.03, on one processor core. Adam had minibatches of 100
    points, and the better of two rates for each start. The table gives Adam's time divided by that
    of Algorithm 3.6, with medians of three starts. Your own figures will differ.

    | Units | 100 points | 10 000 points | 100 000 points |
    |--:|--:|--:|--:|
    | 10 | 30 | 1 | 0.1 |
    | 100 | 40 | 0.9 | 0.06 |
    | 300 | 16 | 0.7 | not run |

    With few points the clock favours Algorithm 3.6 far more than our count of operations did,
    because a small step of Adam spends most of its time in Python. The advantage ends near 10 000
    points, since every iteration works through all $m$ of them, while Adam needs about as many
    minibatches whatever $m$ is. More units make an iteration much dearer, as $mn^2 + n^3/3$ says,
    but on this easy wave they also cut the iterations from 13 to 3, which hides much of the growth.

    That cannot go on, for there must be at least one iteration. With $m = n = 10^6$ it takes about
    $10^{18}$ operations, and $J^T J$ alone fills 8 terabytes. Adam keeps a few vectors of 8
    megabytes, and a step on 100 points takes about $10^8$ operations. Nor do minibatches easily
    rescue Algorithm 3.6. A step with little damping fits the sample at the expense of the other
    points, and a gain ratio from that sample does not notice. (Our wave is kind here, as 100 points
    tell us all about it. A large network is used where they would not.) Finally, with noisy data
    the last digits of $f$, at which Algorithm 3.6 excels, are of no use.

    So it remains a good choice for up to some thousands of parameters, when $J$ fits in memory and
    a close fit matters, and for much larger problems if $J$ is sparse, as in project 3.
    """,
)
