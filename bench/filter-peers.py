"""The filters' peers. Each prints its samples a second of processor time, and leaves its result in a file.

filter-peers.py sosfilt <float32 input> <output> <passes>: four channels of 131,072 samples at 1 MS/s
filter-peers.py sox <int16 input> <output>: one channel at 1 MS/s
"""
import os
import resource
import subprocess
import sys
import time

peer, source, target = sys.argv[1:4]


def sosfilt(passes):
    import numpy as np
    from scipy import signal

    def speed(kind):
        x = np.fromfile(source, np.float32).reshape(4, -1).astype(kind)
        sos = signal.butter(4, 10000, fs=1e6, output="sos").astype(kind)
        y, state = signal.sosfilt(sos, x, zi=np.zeros((2, 4, 2), kind))
        began = time.process_time()
        for _ in range(passes):
            y, state = signal.sosfilt(sos, x, zi=state)
        spent = time.process_time() - began
        y.astype(np.float32).tofile(target)
        return passes * x.size / spent

    return max(speed(np.float32), speed(np.float64))


def sox():
    def seconds(*rest):
        spent = lambda: sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        began = spent()
        options = ["--single-threaded", "--no-dither", "-t", "s16", "-r", "1000000", "-c", "1"]
        subprocess.run(["sox", *options, source, *rest], check=True)
        return spent() - began

    # Like ours, -l passes 80% of the band. Starting and reading the file are not the resampler's work.
    rate = ["rate", "-l", "48000"]
    seconds("-t", "f32", target, "trim", "0", "0.1", *rate)
    return os.path.getsize(source) / 2 / (seconds("-n", *rate) - seconds("-n"))


print(sosfilt(int(sys.argv[4])) if peer == "sosfilt" else sox())
