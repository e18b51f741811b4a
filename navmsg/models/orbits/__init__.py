"""From ephemerides and almanacs to where a satellite is."""
