"""Prints a CSV file's columns as JSON."""
import csv
import json
import sys

import numpy

with open(sys.argv[1], encoding="utf-8-sig", newline="") as file:
    names = next(csv.reader(file))
    table = numpy.loadtxt(file, delimiter=",", ndmin=2)
print(json.dumps(dict(zip(names, table.T.tolist()))))
