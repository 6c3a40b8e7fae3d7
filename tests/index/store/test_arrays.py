import ast
import gc
import io

import numpy as np
import pytest

from coverindex.errors import StoreError
from coverindex.store.arrays import pack, unpack

ARRAYS = {
    "hpcp": np.arange(72, dtype=np.uint8).reshape(2, 36),
    "0.75": np.linspace(0, 1, 5),
    "transposed": np.arange(24, dtype=np.float32).reshape(2, 3, 4).T,
    "big-endian": np.arange(3, dtype=">i4"),
    "no frames": np.zeros((0, 12), np.float16),
    "one value": np.array(7),
    "flags": np.array([True, False]),
    "text": np.array(["Am", "C"]),
}


def check(arrays):
    assert list(arrays) == list(ARRAYS)
    for name, array in ARRAYS.items():
        np.testing.assert_array_equal(arrays[name], array, strict=True)


def test_arrays_come_back_as_they_were():
    check(unpack(pack(ARRAYS)))


def test_the_stored_form_is_numpys_archive():
    with np.load(io.BytesIO(pack(ARRAYS))) as archive:
        check(dict(archive))


def test_arrays_are_writable_so_that_kernels_are_not_compiled_again():
    assert all(array.flags.writeable for array in unpack(pack(ARRAYS)).values())


def test_python_objects_are_never_loaded():
    data = io.BytesIO()
    np.savez(data, objects=np.array([{}], object))
    with pytest.raises(StoreError, match="damaged"):
        unpack(data.getvalue())


@pytest.mark.parametrize("damage", [lambda data: data[:-40], lambda data: data[:70] + data[90:]])
def test_a_damaged_archive_is_named_as_such(damage):
    with pytest.raises(StoreError, match="damaged"):
        unpack(damage(pack(ARRAYS)))


def test_reading_survives_another_parse_in_the_middle_of_it():
    """Another thread may parse whenever the collector runs. Here the collector itself does."""

    def parse(*_):
        ast.parse("0")

    data, thresholds = pack(ARRAYS), gc.get_threshold()
    gc.callbacks.append(parse)
    gc.set_threshold(1, 10**6, 10**6)
    try:
        arrays = unpack(data)
    finally:
        gc.set_threshold(*thresholds)
        gc.callbacks.remove(parse)
    check(arrays)
