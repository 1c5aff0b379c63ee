"""Filters float32 samples from stdin as the JSON argument says, and writes float32 to stdout."""
import json
import sys
from fractions import Fraction

import numpy as np
from scipy import integrate, signal

job = json.loads(sys.argv[1])
rate, operation = job["rate"], job["operation"]
x = np.frombuffer(sys.stdin.buffer.read(), np.float32).astype(float)


def butterworth(kind, values):
    edges = [job["from"], job["to"]] if kind.startswith("band") else job["cutoff"]
    sos = signal.butter(job["order"], edges, kind, fs=rate, output="sos")
    return signal.sosfilt(sos, values, zi=signal.sosfilt_zi(sos) * values[0])[0]


if operation == "integrate":
    y = integrate.cumulative_trapezoid(butterworth("highpass", x), dx=1 / rate, initial=0)
elif operation == "envelope":
    y = np.abs(signal.hilbert(butterworth("bandpass", x)))
elif operation == "resample":
    ratio = Fraction(job["sampleRate"], rate)
    y = signal.resample_poly(x, ratio.numerator, ratio.denominator, window=("kaiser", 10))
else:
    y = butterworth(operation, x)
sys.stdout.buffer.write(y.astype(np.float32).tobytes())
