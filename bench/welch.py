"""For float32 samples on stdin, prints the samples a second of SciPy's welch, and its highest bin as a peak value."""
import json
import sys
import time

import numpy
from scipy import signal

size, seconds = int(sys.argv[1]), float(sys.argv[2])
samples = numpy.frombuffer(sys.stdin.buffer.read(), "<f4")


def welch():
    return signal.welch(samples, window="hann", nperseg=size, noverlap=size // 2, scaling="spectrum")[1]


highest = float(numpy.sqrt(2 * welch().max()))
began, calls = time.perf_counter(), 0
while time.perf_counter() - began < seconds:
    welch()
    calls += 1
print(json.dumps({"speed": calls * len(samples) / (time.perf_counter() - began), "highest": highest}))
