"""Reading raw files, and grouping their traces into one record for each earthquake."""
