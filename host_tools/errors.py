"""Errors that the user can act on. Their text gives the cause and the remedy."""


class CabpulseError(Exception):
    """Something failed that is not the input's fault. Commands exit with status 1."""


class InputError(CabpulseError, ValueError):
    """Bad input or usage. Commands exit with status 2."""
