"""`python -m lmcourse.exercises NAME` prints an exercise's cells, to paste into a lesson."""

import io
import sys
from argparse import ArgumentParser

from lmcourse.exercises.cells import cells

parser = ArgumentParser(prog="python -m lmcourse.exercises", description=__doc__)
parser.add_argument("name", help="the name of the exercise, such as gain-ratio")
try:
    made = cells(parser.parse_args().name)
except ValueError as error:
    parser.error(str(error))
if isinstance(sys.stdout, io.TextIOWrapper):
    sys.stdout.reconfigure(encoding="utf-8")  # a Windows pipe cannot take ★ otherwise
for cell in made:
    print(f"----- {cell.cell_type} cell -----\n{cell.source}\n")
