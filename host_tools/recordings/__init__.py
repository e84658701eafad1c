"""Readers and writers for WFDB, EDF and text recordings."""
