"""The self-contained HTML trip report."""
