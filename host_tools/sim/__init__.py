"""The simulated chip, the stand-in buses and a synthetic driver."""
