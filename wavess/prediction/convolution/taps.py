"""The sampled kernels b_k = h(x, k dt) dt of the paper's convolution sum, eq. 12."""

import math
from dataclasses import dataclass

import control
import numpy as np
from scipy import fft

from wavess._checks import choice, positive, warn
from wavess._limits import TAPS
from wavess._types import Array
from wavess.lti.blocks import block, check_dense
from wavess.lti.fir import shift_register
from wavess.prediction.array import GaugeArray
from wavess.prediction.convolution.asymptotic import DEEP_FREQUENCY
from wavess.prediction.convolution.kernels import (
    CAUSAL_DEPTHS,
    KERNELS,
    impulse_response,
    non_causality,
)
from wavess.waves.cross_spectra import transfer
from wavess.waves.dispersion import GRAVITY
from wavess.waves.response import HEADINGS, PROGRESSIVE, Response
from wavess.waves.window import Window, make_window


@dataclass(frozen=True)
class KernelDesign:
    """Which kernel, through which window, over how many past samples."""

    array: GaugeArray
    kernel: str
    window: Window
    memory_steps: int
    natural_steps: int  # after which the longest kernel has died out

    def taps(self, response: Response, direction: int) -> Array:
        """Return the taps from one wave, at the first gauge that it meets, to `response`."""
        array, count = self.array, self.memory_steps + 1
        distance = abs(response.place.x - entry(array, direction))
        constant = response.constant_gain(direction)
        if constant is not None and (constant == 0 or distance == 0):
            return constant * np.eye(1, count)[0]
        if self.kernel == "asymptotic":
            if constant is None:
                raise ValueError(
                    f"the asymptotic kernel gives only elevations, not {response.name!r}. "
                    "Use kernel='exact'."
                )
            values = impulse_response(
                distance,
                array.dt * np.arange(count),
                depth=array.depth,
                gravity=array.gravity,
                kernel="asymptotic",
                cutoffs=self.window,
            )
            return constant * array.dt * values
        # The inverse FFT wraps the kernel's tail round; this length leaves about 1e-7 of it.
        size = 2 * fft.next_fast_len(16 * max(count, self.natural_steps))
        omega = 2 * np.pi * fft.rfftfreq(size, array.dt)
        omega = omega[omega <= self.window.high]
        origin = entry(array, direction), response.place.y
        (gain,) = transfer([response], omega, HEADINGS[direction], array.water, origin=origin)
        return fft.irfft(self.window(omega) * gain, size)[:count].copy()


def entry(array: GaugeArray, direction: int) -> float:
    """Return the x of the gauge that the wave going in `direction` meets first."""
    return array.span[0 if direction == PROGRESSIVE else 1]


def design_kernels(
    array: GaugeArray,
    distance: float,
    *,
    kernel: str,
    memory: float | None,
    cutoffs: tuple[float, float] | None,
    window: str,
) -> KernelDesign:
    """Check the choices and fill in the defaults for kernels that reach up to `distance`."""
    choice("kernel", kernel, KERNELS)
    if math.isinf(array.depth):
        raise ValueError(
            "depth is inf, where no convolution kernel is causal at any distance. "
            "Give the real depth, or use KalmanModel."
        )
    shape = make_window(cutoffs, window, depth=array.depth, gravity=array.gravity, dt=array.dt)
    longest_dt = math.pi / DEEP_FREQUENCY * math.sqrt(array.depth / array.gravity)
    if kernel == "asymptotic" and array.dt > longest_dt:
        raise ValueError(
            f"the asymptotic kernel aliases at dt = {array.dt:g} s, since its early pieces have no "
            f"window. Use a dt below {longest_dt:.3g} s, or kernel='exact'."
        )
    crossing = array.water.travel_time(distance, shape.high)
    natural = 1.2 * crossing + 18 * 2 * math.pi / shape.high  # the window rings on for a while
    steps = (natural if memory is None else positive("memory", memory)) / array.dt
    TAPS.check(max(steps, natural / array.dt), "the kernels", "Resample to a longer dt.")
    needed = array.water.travel_time(distance, shape.low)
    if round(steps) < 1:
        raise ValueError(f"memory is {memory:g} s, less than one step of {array.dt:g} s.")
    if steps * array.dt < needed:
        warn(
            f"memory is {memory:g} s, but the shortest waves that the window passes need "
            f"{needed:.3g} s to go {distance:g} m, so they are lost. Raise it, or lower cutoffs."
        )
    return KernelDesign(array, kernel, shape, round(steps), round(natural / array.dt))


def warn_if_non_causal(subject: str, distance: float, depth: float, least: float) -> None:
    """Warn where `distance` is under `least` depths."""
    if distance < least * depth * (1 - 1e-9):
        warn(
            f"{subject} are {distance:.3g} m apart ({distance / depth:.2g} depths); below "
            f"{least:g} depths the kernel is over {non_causality(least, depth=1):.0%} non-causal, "
            f"and here {non_causality(distance, depth=depth):.1%}. "
            "Move them apart, or use KalmanModel."
        )


def one_way_predictor(
    distance: float,
    *,
    depth: float,
    dt: float,
    gravity: float = GRAVITY,
    kernel: str = "exact",
    memory: float | None = None,
    cutoffs: tuple[float, float] | None = None,
    window: str = "cosine",
) -> control.StateSpace:
    """Return the block from ``gauge[0]`` to the ``elevation`` down-wave of it (eq. 12).

    It takes all waves to run from the gauge to the target, so a reflection misleads it.

    Parameters
    ----------
    distance, depth : float
        From the gauge to the target, and the water depth, in m.
    dt : float
        Sample time, in s.
    gravity : float
        In m/s^2.
    kernel, memory, cutoffs, window
        As for `ConvolutionModel`.

    Examples
    --------
    >>> system = one_way_predictor(5.0, depth=1.0, dt=0.1)
    >>> print(round(abs(system(np.exp(3.0j * 0.1))), 2))  # waves of 3 rad/s keep their height
    1.0
    """
    array = GaugeArray([0.0], depth=depth, dt=dt, gravity=gravity)
    distance = positive("distance", distance)
    design = design_kernels(
        array, distance, kernel=kernel, memory=memory, cutoffs=cutoffs, window=window
    )
    warn_if_non_causal("the gauge and the target", distance, array.depth, CAUSAL_DEPTHS)
    check_dense(design.memory_steps, "the one-way predictor")
    parts = shift_register(design.taps(Response(distance), PROGRESSIVE)[None, None])
    return block(parts, array.dt, inputs=array.labels, outputs=["elevation"], name="one_way")
