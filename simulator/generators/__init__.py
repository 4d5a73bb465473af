"""Seeded generators of plants and orders."""
