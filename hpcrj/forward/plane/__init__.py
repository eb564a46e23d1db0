"""The response of flat layers to a plane wave, with all reverberations."""
