"""Draw power against a fused preview's order. Run: python -m docs.figures.preview_order"""

from pathlib import Path

from benchmarks.accuracy.preview_order import ORDERS, ocean_study

ocean_study().plot(ORDERS).savefig(Path(__file__).with_suffix(".png"), dpi=80)
