"""The paper's model, in the paper's order.

``kernels``      the impulse response that carries a wave over a distance, and its non-causality
``asymptotic``   its four-piece approximation
``taps``         the kernel as a convolution sum, and prediction of one-way waves
``state_space``  the decomposer, the predictor, and their interconnection (eqs. 29-30)
``model``        `ConvolutionModel`, which joins them
``forecaster``   the same sums, a sample at a time
``errors``       what it can be expected to get wrong, in a given sea and noise

Equations are cited by the numbers that the paper prints.
"""
