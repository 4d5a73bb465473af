"""The optimiser against its targets and against CP-SAT: python -m benchmarks.optimiser FOLDER."""
