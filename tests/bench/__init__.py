"""Measures the logod and logosim on PATH against the targets in docs/performance.md."""
