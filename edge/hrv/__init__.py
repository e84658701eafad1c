"""Beats to windows: cleaning, spectrum and features."""
