"""Floating-point methods, scoring and threshold fitting."""
