"""Prints a CSV file's columns as JSON."""
import json
import sys

import numpy

table = numpy.genfromtxt(sys.argv[1], delimiter=",", names=True)
print(json.dumps({name: table[name].tolist() for name in table.dtype.names}))
