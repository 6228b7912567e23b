"""Draw a forecast beside the true wave. Run: python docs/figures/forecast.py"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import wavess as ws

NOW, HORIZON = 1660, 160  # steps

array = ws.GaugeArray([-200.0, -170.0, 200.0], depth=50.0, dt=0.25)
sea = ws.Sea(ws.jonswap(hs=1.8, tp=8.0), ws.jonswap(hs=0.9, tp=8.0))
model = ws.KalmanModel(array, at=0.0, sea=sea, noise=0.01)
waves = array.waves(sea, duration=600.0, seed=1)
forecast = model.forecast(array.measure(waves, noise=0.01, seed=1), HORIZON)

lead = array.dt * np.arange(-120, HORIZON + 1)
past, future = lead[:121], lead[120:]
ahead, band = forecast[:, NOW], 2 * model.error_std(HORIZON)
figure, ax = plt.subplots(figsize=(9, 2.5), layout="constrained")
ax.plot(lead, waves.elevation(0.0)[NOW - 120 :][: lead.size], "0.75", lw=4, label="true wave")
ax.plot(past, forecast[0, NOW - 120 : NOW + 1], "C0", label="estimate")
ax.plot(future, ahead, "C3", label="forecast")
ax.fill_between(future, ahead - band, ahead + band, color="C3", alpha=0.2, lw=0, label="± 2 sd")
ax.axvline(0, color="k", lw=0.8)
ax.set(xlabel="time from now [s]", ylabel="elevation [m]", xlim=lead[[0, -1]])
ax.set_title("From three noisy gauges (simulated, long-crested)", loc="left", size="medium")
ax.legend(ncols=4, loc="lower right", bbox_to_anchor=(1, 0.98), frameon=False, fontsize="small")
figure.savefig(Path(__file__).with_suffix(".png"), dpi=110)
