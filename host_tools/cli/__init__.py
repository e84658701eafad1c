"""One file per command, with no logic of its own."""
