"""Filters float32 samples from stdin as each job of the JSON argument says, and writes the results to stdout."""
import json
import sys
from fractions import Fraction

import numpy as np
from scipy import integrate, signal


def butterworth(job, kind, x):
    edges = [job["from"], job["to"]] if kind.startswith("band") else job["cutoff"]
    sos = signal.butter(job["order"], edges, kind, fs=job["rate"], output="sos")
    return signal.sosfilt(sos, x, zi=signal.sosfilt_zi(sos) * x[0])[0]


def filtered(job, x):
    rate, operation = job["rate"], job["operation"]
    if operation == "integrate":
        return integrate.cumulative_trapezoid(butterworth(job, "highpass", x), dx=1 / rate, initial=0)
    if operation == "envelope":
        return np.abs(signal.hilbert(butterworth(job, "bandpass", x)))
    if operation == "resample":
        ratio = Fraction(job["sampleRate"], rate)
        return signal.resample_poly(x, ratio.numerator, ratio.denominator, window=("kaiser", 10))
    return butterworth(job, operation, x)


samples = np.frombuffer(sys.stdin.buffer.read(), np.float32).astype(float)
for each in json.loads(sys.argv[1]):
    sys.stdout.buffer.write(filtered(each, samples).astype(np.float32).tobytes())
