"""Writes HDF5 files with every mix of h5py's options, and holds what PassML reads to what h5py reads.

    check_hdf5.py write FOLDER     writes NAME.h5, and NAME.npy with h5py's reading of it
    check_hdf5.py sample FOLDER    the same for a few small files, one for each feature

With PASSML_HDF5=FOLDER, the test Every_mix_of_options_reads_as_in_h5py compares them.
"""

import itertools
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

Options = dict[str, Any]
Case = tuple[str, tuple[int, ...], str, Options, Options]

FILES: dict[str, Options] = {
    "old": {},
    "latest": {"libver": "latest"},
    "userblock": {"userblock_size": 1024},
    "latest-userblock": {"libver": "latest", "userblock_size": 4096},
    "ordered": {"track_order": True},
    "paged": {"libver": "latest", "fs_strategy": "page"},
}
FILTERS: dict[str, Options] = {
    "plain": {},
    "gzip": {"compression": "gzip"},
    "lzf": {"compression": "lzf"},
    "checksum": {"fletcher32": True},
    "shuffle": {"shuffle": True},
    "all": {"compression": "gzip", "shuffle": True, "fletcher32": True},
    "lzf-all": {"compression": "lzf", "shuffle": True, "fletcher32": True},
}
SHAPES: dict[str, Options] = {
    "auto": {},
    "one": {"chunks": (70, 3, 5)},
    "ragged": {"chunks": (8, 2, 3)},
    "tiny": {"chunks": (1, 1, 1)},
    "room": {"maxshape": (90, 8, 7), "chunks": (1, 2, 1)},
    "first": {"maxshape": (None, 8, 5), "chunks": (3, 2, 2)},
    "middle": {"maxshape": (80, None, 6), "chunks": (1, 1, 2)},
    "last": {"maxshape": (70, 3, None)},
    "every": {"maxshape": (None, None, None), "chunks": (1, 1, 1)},
}
TYPES = ["<c16", ">c16", "<c8", "<f8", ">f8", ">f4", "<f2", "<i2", ">i4", "u1"]
SHAPE = (70, 3, 5)


def every_mix() -> Iterator[Case]:
    for i, (file, filters, shape) in enumerate(itertools.product(FILES, FILTERS, SHAPES)):
        for dtype in "<c16", TYPES[1 + i % (len(TYPES) - 1)]:
            name = f"{file}-{filters}-{shape}-{dtype.replace('<', '').replace('>', 'big')}"
            yield name, SHAPE, dtype, FILES[file], {**FILTERS[filters], **SHAPES[shape]}
    for file, dtype, digits in itertools.product(["old", "latest"], ["<f8", "<f4", "<i2", "<i8", "u1"], [0, 3]):
        scaled = {"scaleoffset": digits if "f" in dtype else 0, "compression": "gzip" if digits else None}
        yield f"{file}-scaled-{dtype[-2:]}-{digits}", SHAPE, dtype, FILES[file], scaled
    # So many chunks that the indices have pages, and trees several levels.
    for file, shape in itertools.product(["old", "latest"], ["tiny", "first", "every"]):
        many = {**SHAPES[shape], "chunks": (1, 1, 1), "fletcher32": shape != "tiny"}
        yield f"{file}-many-{shape}", (12000, 3, 5), "<c8", FILES[file], many


def one_of_each() -> Iterator[Case]:
    small = (12, 3, 5)
    yield "old-checksum", small, "<c8", {}, {"fletcher32": True, "chunks": (1, 1, 3)}
    yield "userblock-bigendian", small, ">f4", FILES["userblock"], {}
    yield "single-lzf", small, "<i2", FILES["latest"], {**FILTERS["lzf-all"], "chunks": small}
    yield "scaled", small, "<f8", {}, {"scaleoffset": 2}
    for shape in "room", "middle", "every":
        yield f"latest-{shape}", small, "<f2", FILES["latest-userblock"], {**SHAPES[shape], "shuffle": True}


def write(folder: Path, case: Case, rng: np.random.Generator) -> None:
    name, shape, dtype, file_options, options = case
    # Few different values, so that compression has something to find.
    values = rng.integers(0, 40, shape) / 4 + (1j * rng.integers(0, 9, shape) if "c" in dtype else 0)
    with h5py.File(folder / f"{name}.h5", "w", **file_options) as file:
        for other in range(12 if "libver" in file_options and shape == SHAPE else 0):
            file[f"note{other}"] = other  # enough links for a group to index them
        dataset = file.create_dataset("channels", shape, dtype, fillvalue=np.array(3, dtype), **options)
        # Some chunks are never written, and hold the fill value.
        written = shape[0] - (9 if rng.random() < 0.3 else 0)
        dataset[:written] = values[:written].astype(dtype)
    with h5py.File(folder / f"{name}.h5") as file:
        np.save(folder / f"{name}.npy", file["channels"][...])


def main(mode: str, path: str) -> None:
    folder, rng = Path(path), np.random.default_rng(1)
    folder.mkdir(parents=True, exist_ok=True)
    for case in every_mix() if mode == "write" else one_of_each():
        write(folder, case, rng)


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in ("write", "sample"):
        sys.exit(__doc__)
    main(*sys.argv[1:])
