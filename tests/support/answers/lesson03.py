from numpy.linalg import pinv


def gauss_newton(r, J, x, n, late=False):
    before = x
    for _ in range(n):
        before, x = x, x - pinv(J(before if late else x)) @ r(x)
    return tuple(x)


ANSWERS = {
    "example-jacobian": (
        lambda p: [(p[0] + p[0], 1), (1, p[1] * 2), (0, -1 / 5)],
        lambda p: [[2 * p[0], 1, 0], [1, 2 * p[1], -0.2]],
        "transposed",
    ),
    "gauss-newton-step": (lambda A, b: -pinv(A) @ b, lambda A, b: pinv(A) @ b, "sign"),
    "gradient": (lambda A, b: b @ A, lambda A, b: A.dot(b), "transposed"),
    "stale-jacobian": (gauss_newton, lambda *a: gauss_newton(*a, late=True), "one step late"),
}
