"""Data types. Each joins job keys, a reader, checks of the input and a forward kernel."""
