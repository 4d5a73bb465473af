"""One module for each command, named like it, with a function `command`.

Every start imports all of them, so each imports what is slow to load inside its function.
"""
