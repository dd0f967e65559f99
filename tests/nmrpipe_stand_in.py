"""As much of `nmrPipe` as the manual's script uses, done by nmrglue."""

import argparse
import sys
from pathlib import Path

import nmrglue as ng
import numpy as np

parser = argparse.ArgumentParser(allow_abbrev=False)
for name in ("in", "out", "fn"):
    parser.add_argument(f"-{name}")
for name in ("off", "end", "pow", "c", "p0", "p1"):
    parser.add_argument(f"-{name}", type=float)
for name in ("auto", "di", "ov"):
    parser.add_argument(f"-{name}", action="store_true", default=None)
given = {name: value for name, value in vars(parser.parse_args()).items() if value is not None}

header, data = ng.pipe.read(Path(given["in"]).read_bytes() if "in" in given else sys.stdin.buffer.read())
if "fn" in given:
    settings = {name: value for name, value in given.items() if name not in ("in", "out", "fn", "di", "ov")}
    header, data = getattr(ng.pipe_proc, given["fn"].lower())(header, data.copy(), **settings)
if "di" in given:
    header, data = ng.pipe_proc.di(header, data)
numbers = ng.pipe.append_data(data) if np.iscomplexobj(data) else data
content = ng.pipe.dic2fdata(header).tobytes() + numbers.astype(np.float32).tobytes()
Path(given["out"]).write_bytes(content) if "out" in given else sys.stdout.buffer.write(content)
