"""Yardsticks that share no code with wavess, and set-ups, for the tests and the benchmarks."""
