"""Samples to beats: filters, QRS detection, signal quality, P and T waves."""
