"""A small cyclic record under any heading."""

import numpy as np

from wallrig.records import open_record

TIME = np.arange(65.0)
U = np.tile([0, 0.5, 1, 0.5, 0, -0.5, -1, -0.5], 9)[:65] * np.repeat([5, 10, 15, 20, 20], 16)[:65]
F = np.clip(10 * U, -120, 120)
AXIAL = np.minimum(TIME, 4) * 200


def written(folder, columns):
    rows = (";".join(f"{value:.12f}" for value in row) for row in zip(*columns.values(), strict=True))
    (folder / "r.csv").write_text("\n".join([";".join(columns), *rows]) + "\n", encoding="utf-8")
    return folder / "r.csv"


def opened(folder, columns, **options):
    return open_record(written(folder, columns), **options)


def assert_pair(record, displacement=U, force=F):
    np.testing.assert_allclose(record.pair(), (displacement, force), atol=1e-6)
