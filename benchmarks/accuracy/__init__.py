"""Results beside truths from outside the code: python -m benchmarks accuracy"""
