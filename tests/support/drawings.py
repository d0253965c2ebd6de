"""Compare what an explorer draws."""

import re


def without_ids(svg):
    """Matplotlib makes up new ids at each drawing, so even the same picture would differ."""
    return re.sub(r'(?<=[#"])[hmp][0-9a-f]{10}\b', "", svg)
