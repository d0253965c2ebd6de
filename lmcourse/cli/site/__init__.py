"""The parts of the static site: what a page shows, its recorded explorers and its templates."""
