"""A seeded storm of faults around the real core and journal, and the promises that must outlast it."""
