"""Earth models from users' files: a module for each format, and their use as layers or knots."""
