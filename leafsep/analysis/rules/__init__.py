"""The constraints and factors behind a list of amplitudes."""
