"""From a TOML file to a checked, frozen job, and the problem that it poses."""
