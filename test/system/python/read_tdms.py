"""Prints a TDMS file as JSON. Follows NI's description of the format, and shares nothing with the writer."""
import json
import struct
import sys

FORMATS = {1: "b", 2: "h", 3: "i", 7: "I", 9: "f", 10: "d"}
data = open(sys.argv[1], "rb").read()
at = 0


def take(layout):
    global at
    values = struct.unpack_from("<" + layout, data, at)
    at += struct.calcsize("<" + layout)
    return values


def text():
    return take("%ds" % take("I"))[0].decode()


def value():
    (kind,) = take("I")
    if kind == 0x20:
        return text()
    if kind == 0x44:
        fraction, seconds = take("Qq")
        return (seconds - 2082844800 + fraction / 2**64) * 1000
    return take(FORMATS[kind])[0]


objects = {}
while at < len(data):
    tag, contents, version, length, raw_offset = take("4sIIQQ")
    assert (tag, version, contents & 0b110) == (b"TDSm", 4713, 0b110)
    start, runs = at, []
    for _ in range(take("I")[0]):
        entry = objects.setdefault(text(), {"properties": {}, "values": []})
        (index_length,) = take("I")
        if index_length != 0xFFFFFFFF:
            kind, dimensions, count = take("IIQ")
            assert (index_length, dimensions) == (20, 1)
            runs.append((entry, "%d%s" % (count, FORMATS[kind])))
        for _ in range(take("I")[0]):
            name = text()
            entry["properties"][name] = value()
    assert at == start + raw_offset and bool(contents & 0b1000) == bool(runs)
    for entry, layout in runs:
        entry["values"] += take(layout)
    assert at == start + length
print(json.dumps(objects))
