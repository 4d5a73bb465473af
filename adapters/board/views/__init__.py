"""What the board shows, worked out from a replica of the core. Times are seconds since 1970."""
