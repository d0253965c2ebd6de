"""Answers as learners might write them, on purpose unlike the bank's own.

Each file here belongs to the bank's file of the same name, and holds
ANSWERS = {name: (a right answer, a wrong answer, words that the wrong one must earn)}.
"""

from importlib import import_module
from pkgutil import iter_modules

ANSWERS = {
    name: answers
    for module in iter_modules(__path__)
    for name, answers in import_module(f"{__name__}.{module.name}").ANSWERS.items()
}
