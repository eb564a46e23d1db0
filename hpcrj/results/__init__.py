"""From a problem and its draws to the variables of the ensemble file."""
