"""Jobs and machines that are made up from a seed, for the demo, the tests and the benchmarks."""
