"""Everything that runs on a laptop."""
