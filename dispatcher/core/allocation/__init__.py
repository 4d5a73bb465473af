"""Who runs what next. All state here is derived, and can be rebuilt from the open jobs."""
