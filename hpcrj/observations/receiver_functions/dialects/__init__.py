"""The headers in which each program that writes SAC keeps its values: one file a program."""
