"""What all algorithms share: the registry's entry, the control, the integer widths and the data structures."""
