"""MPI ranks: how they are launched, how they talk, and which chains each runs."""
