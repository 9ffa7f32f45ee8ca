"""The mathematics of the mechanism, in millimetres and degrees. Nothing here does I/O."""
