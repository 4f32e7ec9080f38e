"""A preparation under a control, which must give back |0...0> while the control is off."""
