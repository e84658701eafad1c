"""Sources of beats. The chest strap's is in `edge.strap`, since no Pico runs it."""
