"""Stand-ins and drivers that the tests, the benchmark and the screen capture share."""
