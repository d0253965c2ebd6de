"""The `lmcourse` command."""
