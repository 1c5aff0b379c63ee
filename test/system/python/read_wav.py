"""Prints a WAV file's columns as SciPy reads them, its format tag and its comment. A warning is an error."""
import json
import struct
import sys
import warnings

from scipy.io import wavfile

warnings.simplefilter("error", wavfile.WavFileWarning)
rate, frames = wavfile.read(sys.argv[1])
data = open(sys.argv[1], "rb").read()
at = data.index(b"INFOICMT") + 8
(length,) = struct.unpack_from("<I", data, at)
comment = json.loads(data[at + 4 : at + 4 + length].rstrip(b"\0").decode("ascii"))
(tag,) = struct.unpack_from("<H", data, 20)
print(json.dumps({"tag": tag, "columns": frames.reshape(len(frames), -1).T.tolist(), "comment": comment}))
