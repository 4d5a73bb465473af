"""The five publications' experiments, run again: `python -m benchmarks.published`."""
