"""One robot: its dimensions, servos, limits and keys, and the file that holds them."""
