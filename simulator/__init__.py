"""The simulated floor, its disturbances and generated scenarios."""
