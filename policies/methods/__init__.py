"""The published scheduling methods, and the catalogue of all that `plan` can use."""
