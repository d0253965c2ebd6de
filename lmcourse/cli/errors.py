"""The error that the command line reports without a traceback."""


class CommandError(Exception):
    """A command cannot go on; the message says why, and what to do."""
