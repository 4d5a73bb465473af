"""The web board and its API. It runs in a process of its own and learns all it shows from the journal."""
