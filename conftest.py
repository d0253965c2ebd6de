"""What holds for all tests, the notebooks' included."""

import os

import pytest

# The workers already fill the cores, and the matrices are small.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_itemcollected(item):
    if item.path.suffix == ".ipynb":
        item.add_marker(pytest.mark.slow)
