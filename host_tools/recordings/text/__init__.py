"""Reads ECG and RR tables as people and their programs save them."""
