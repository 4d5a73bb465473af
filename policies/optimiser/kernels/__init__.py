"""The hot loops, compiled by Numba. They work in arrays that the caller owns and cannot allocate."""
