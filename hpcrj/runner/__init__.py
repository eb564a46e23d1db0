"""Running chains on MPI ranks."""
