"""The parts of an assignment: its cells, and the passages that its questions refer to."""
