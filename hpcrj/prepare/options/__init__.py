"""The settings for each phase, from its defaults and the command-line flags."""
