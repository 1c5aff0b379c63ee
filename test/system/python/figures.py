"""Prints SciPy's figures for float32 samples on stdin, taken at the rate in the first argument."""
import json
import sys

import numpy
from scipy import fft, optimize, stats

rate = float(sys.argv[1])
volts = numpy.frombuffer(sys.stdin.buffer.read(), "<f4").astype(float)
time = numpy.arange(len(volts)) / rate
guess = numpy.argmax(abs(numpy.fft.rfft(volts - volts.mean(), 8 * len(volts)))) * rate / (8 * len(volts))


def sine(t, frequency, a, b, offset):
    return a * numpy.sin(2 * numpy.pi * frequency * t) + b * numpy.cos(2 * numpy.pi * frequency * t) + offset


fit, _ = optimize.curve_fit(sine, time, volts, [guess, 0.3, 0.3, 0])
# An orthogonal transform, in which every sample counts equally. The tone, which lies below the band, would leak.
power = fft.dct(volts - sine(time, *fit), norm="ortho") ** 2 / len(volts)
bins = numpy.arange(len(volts)) * rate / (2 * len(volts))
band = (bins >= 5000) & (bins < 20000)
figures = {
    "mean": volts.mean(),
    "rms": numpy.sqrt(numpy.mean(volts**2)),
    "frequency": fit[0],
    "amplitude": numpy.hypot(fit[1], fit[2]),
    "band": numpy.sqrt(power[band].sum()),
    "kurtosis": stats.kurtosis(volts, fisher=False),
}
print(json.dumps(figures))
