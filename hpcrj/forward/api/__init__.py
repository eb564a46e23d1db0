"""The public forward functions. They check arguments, allocate arrays and call the kernels."""
