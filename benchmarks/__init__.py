"""Measurements of speed and reliability. Run each as `python -m benchmarks.NAME`."""
