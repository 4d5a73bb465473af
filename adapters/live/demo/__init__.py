"""`dispatcher demo`: a broker, a simulated mill and the real service in one process."""
