"""The paper's section "State-space representation", up to its eqs. 29-30.

xi = (xi_A, xi_B) are the gauges' records, eta = (eta_A, eta_B) the progressive wave at A and the
regressive one at B, and xi_P the elevation at the target. b holds the taps from A to B.
"""

import numpy as np

from wavess._types import Array
from wavess.lti.blocks import Matrices, series
from wavess.lti.fir import shift_register
from wavess.lti.reduction.feedback_pair import FeedbackPair


def decomposer(loop: FeedbackPair) -> Matrices:
    """Return the system from the records to the two waves, eqs. 18-23.

    It solves xi_A = eta_A + b * eta_B and xi_B = eta_B + b * eta_A (eqs. 13-14) for the
    present eta. The state holds what each wave's past will add at the other gauge::

        x_AB[k] = A x_AB[k-1] + B xi[k-1]
        eta[k]  = C x_AB[k]   + D xi[k]
    """
    return loop.realise()


def predictor(taps: Array, outputs: list[tuple[int, int]]) -> Matrices:
    """Return the system from the two waves to the targets, eqs. 24-28.

    It is the convolution xi_P = b_AP * eta_A + b_BP * eta_B (eq. 17) as a shift register::

        x_P[k]  = E x_P[k-1] + F eta[k-1]
        xi_P[k] = G x_P[k]   + H eta[k]

    `taps` is (targets, 2, K + 1). Each of `outputs` is a target and its steps ahead: a forecast
    reads the register that much further from its end.
    """
    E, F, _, _ = shift_register(taps)
    memory = taps.shape[-1] - 1
    G, H = np.zeros((len(outputs), len(E))), np.zeros((len(outputs), 2))
    for row, (target, ahead) in enumerate(outputs):
        if ahead < memory:
            G[row, (target + 1) * memory - 1 - ahead] = 1
        if ahead <= memory:
            H[row] = taps[target, :, ahead]
    return Matrices(E, F, G, H)


def combined(decomposing: Matrices, predicting: Matrices) -> Matrices:
    """Return the two in series, from the records to the targets: eqs. 29-30.

    With the state x = (x_AB, x_P) of eq. 31::

        x[k]    = [ A   0 ] x[k-1] + [ B  ] xi[k-1]        (29)
                  [ FC  E ]          [ FD ]

        xi_P[k] = [ HC  G ] x[k]   +   HD   xi[k]          (30)
    """
    return series(decomposing, predicting)
