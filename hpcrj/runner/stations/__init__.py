"""Many stations in one job."""
