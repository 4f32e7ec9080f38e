"""States whose amplitudes follow a function, or a distribution, on an even grid."""
