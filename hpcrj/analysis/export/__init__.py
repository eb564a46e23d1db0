"""Results as text, CSV and model96."""
