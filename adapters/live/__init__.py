"""The live service as a program: its settings, its wiring, the optimiser's process and the demo."""
