"""Users' files as arrays, with units and conventions settled."""
