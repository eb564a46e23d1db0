"""One file for each format of curves. Each labels the columns and tags the rows, and no more."""
