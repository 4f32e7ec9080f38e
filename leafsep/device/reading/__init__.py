"""Reading a chip's couplers and calibration from whatever object holds them."""
