"""The sizes past which a job is refused before anything is allocated."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limit:
    """The most of something that wavess takes on."""

    most: int
    unit: str

    def check(self, size: float, subject: str, remedy: str) -> None:
        """Raise a `ValueError` that names the size, the limit and the remedy."""
        if size > self.most:
            raise ValueError(
                f"{subject}: {size:,.0f} {self.unit} is past the limit of {self.most:,}. {remedy}"
            )


FILE_BYTES = Limit(8_000_000_000, "bytes")
SAMPLES = Limit(50_000_000, "samples")  # per signal: 69 hours at 200 Hz
VALUES = Limit(500_000_000, "values")  # signals times samples in one array: 4 GB
GAUGES = Limit(64, "gauges")
TAPS = Limit(1_000_000, "taps")
HORIZON = Limit(100_000, "steps")
SMOOTHING_STATES = Limit(1_500, "states")  # about 80 peak periods of lag
MPC_VARIABLES = Limit(2_000, "decision variables")
BANK_STATES = Limit(1_500, "shared states")  # about 30 gauges
DENSE_STATES = Limit(12_000, "states")  # 1.2 GB for A; the paper's 9000 fit
