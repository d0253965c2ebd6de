"""Read a table from a string, and follow the advice in a message as a user would."""

import ast
import io
import re

from lmcourse import read_table

_ARGUMENT = r"""[a-z]+=(?:"[^"]*"|'[^']*'|\([^)]*\)|\[[^]]*\]|True|False)"""


def read(text, **options):
    return read_table(io.BytesIO(text.encode() if isinstance(text, str) else text), **options)


def advice_in(message):
    """Each run of keyword arguments in the message, as a dict."""
    runs = re.findall(rf"\b{_ARGUMENT}(?:, {_ARGUMENT})*", message)
    calls = [ast.parse(f"f({run})", mode="eval").body for run in runs]
    return [{k.arg: ast.literal_eval(k.value) for k in call.keywords} for call in calls]
