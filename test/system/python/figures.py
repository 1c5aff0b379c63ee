"""Prints SciPy's figures for float32 samples on stdin, taken at the rate in the first argument."""
import json
import sys

import numpy
from scipy import optimize, signal

rate = float(sys.argv[1])
volts = numpy.frombuffer(sys.stdin.buffer.read(), "<f4").astype(float)
time = numpy.arange(len(volts)) / rate
guess = numpy.argmax(abs(numpy.fft.rfft(volts - volts.mean(), 8 * len(volts)))) * rate / (8 * len(volts))


def sine(t, frequency, a, b, offset):
    return a * numpy.sin(2 * numpy.pi * frequency * t) + b * numpy.cos(2 * numpy.pi * frequency * t) + offset


fit, _ = optimize.curve_fit(sine, time, volts, [guess, 0.3, 0.3, 0])
bins, density = signal.welch(volts, rate, "hann", 8192)
band = (bins >= 5000) & (bins < 20000)
figures = {
    "mean": volts.mean(),
    "rms": numpy.sqrt(numpy.mean(volts**2)),
    "frequency": fit[0],
    "amplitude": numpy.hypot(fit[1], fit[2]),
    "band": numpy.sqrt(density[band].sum() * bins[1]),
}
print(json.dumps(figures))
