"""From DRDY to a gapless sample stream, with the faults on the way. Shared by all ports."""
