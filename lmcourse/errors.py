"""How a command tells its user that it cannot go on."""

import sys

PYTHON = "py" if sys.platform == "win32" else "python3"  # as the user types it


class CommandError(Exception):
    """A command cannot go on; the message says why, and what to do."""
