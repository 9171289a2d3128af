import io
import os
import pickle
import struct
import zipfile
import zlib
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import h5py
import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from nptdms import TdmsFile

from pulsewall.readers import variables
from pulsewall.readers.files import MAX_BYTES
from pulsewall.readers.formats import read_contents
from tests.readers import savers
from tests.readers.savers import RATES, SAVERS, analyze, neck

MATLAB_SAMPLES = Path(scipy.io.matlab.__file__).parent / "tests" / "data"


def arrays(path):
    with ExitStack() as stack:
        contents = read_contents(path, stack)
        return {each.name: each.part({}) for each in contents.variables}, contents.settings


@pytest.mark.parametrize("version", ["6.1_SOL2", "6.5.1_GLNX86", "7.4_GLNX86"])
def test_files_from_matlab_itself_read_as_scipy_reads_them(version):
    for name in ("testdouble", "testmatrix", "test3dmatrix"):
        path = MATLAB_SAMPLES / f"{name}_{version}.mat"
        assert np.array_equal(arrays(path)[0][name], scipy.io.loadmat(path)[name].squeeze())
    found, settings = arrays(MATLAB_SAMPLES / f"teststruct_{version}.mat")
    assert found["teststruct/doublefield"] == pytest.approx([2**0.5, np.e, np.pi])
    assert settings["teststruct/stringfield"] == "Rats live on no evil star."
    found, settings = arrays(MATLAB_SAMPLES / f"testcell_{version}.mat")
    assert (settings["testcell(2)"], found["testcell(4)"].tolist()) == (1, [1, 2, 3])


def test_a_version_7_3_file_from_matlab_itself():
    found, _ = arrays(MATLAB_SAMPLES / "testhdf5_7.4_GLNX86.mat")
    assert found["testdouble"] == pytest.approx(np.arange(9) * np.pi / 4)


@pytest.mark.parametrize("name", ["big_endian.tdms", "raw1.tdms"])
def test_files_from_labview_read_as_nptdms_reads_them(name, data_dir):
    path = data_dir / "file-formats" / name
    found, _ = arrays(path)
    (group,) = TdmsFile.read(path).groups()
    assert len(found) == len(group.channels())
    for channel in group.channels():
        assert np.array_equal(found[f"{group.name}/{channel.name}"], channel[:])


@given(st.lists(st.integers(2, 6), min_size=1, max_size=3), st.booleans(), st.data())
def test_any_box_of_an_array_on_disk(tmp_path_factory, shape, column_major, data):
    values = np.arange(np.prod(shape), dtype=">i4").reshape(shape)
    path = tmp_path_factory.getbasetemp() / "box.npy"
    np.save(path, np.asfortranarray(values) if column_major else values)
    starts = [data.draw(st.integers(0, length - 1)) for length in shape]
    box = tuple(
        slice(s, data.draw(st.integers(s + 1, n))) for s, n in zip(starts, shape, strict=True)
    )
    sizes = {name: data.draw(st.integers(1, 200)) for name in ("CALL_BYTES", "BLOCK_BYTES")}
    with ExitStack() as stack, patch.multiple(variables, **sizes):
        (variable,) = read_contents(path, stack).variables
        assert np.array_equal(variable.read(box), values[box])


@pytest.mark.parametrize("shape", [(1600, 40), (1600, 64, 40), (64, 1600, 40)])
def test_a_few_frames_stored_with_depth_first_take_few_reads(tmp_path, shape):
    np.save(tmp_path / "a.npy", np.ones(shape, np.int16))
    with ExitStack() as stack, patch("os.preadv", wraps=os.preadv) as read:
        (variable,) = read_contents(tmp_path / "a.npy", stack).variables
        assert variable.part({len(shape) - 1: (10, 16)}).all()
    assert read.call_count < 10


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.mark.parametrize("name", ["a.npy", "a.npz", "a.pkl", "pickle.npy"])
def test_nothing_is_unpickled(name, tmp_path):
    trap, path = np.array([Trap(tmp_path / "sprung")] * 2), tmp_path / name
    if name.startswith("a.np"):
        (np.save if name == "a.npy" else np.savez)(path, trap)
    else:
        path.write_bytes(pickle.dumps(trap))
    assert "pickle" in analyze(path, **RATES)["reason"]
    assert not (tmp_path / "sprung").exists()


def npy_header(shape):
    file = io.BytesIO()
    header = {"descr": "<i2", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    return file.getvalue()


@pytest.mark.parametrize(
    ("frames", "cause"), [(10**9, "limit"), (10**5, "cut short|never|damaged")]
)
@pytest.mark.parametrize("suffix", [".npy", ".npz", ".h5", ".mat"])
def test_a_small_file_that_claims_a_huge_array_is_refused(suffix, frames, cause, tmp_path):
    path, shape = tmp_path / f"a{suffix}", (frames, 5333)
    if suffix == ".npy":
        path.write_bytes(npy_header(shape) + bytes(100))
    elif suffix == ".npz":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("rf.npy", npy_header(shape) + bytes(100))
    elif suffix == ".h5":
        with h5py.File(path, "w") as file:
            file.create_dataset("rf", shape, "i2", chunks=(1, 5333))[0] = 1
    else:
        honest = savers.mat(tmp_path, {"rf": np.ones((41, 43), "i2")}).read_bytes()
        claim = honest[128:].replace(struct.pack("<ii", 41, 43), struct.pack("<ii", *shape))
        packed = zlib.compress(claim)
        path.write_bytes(honest[:128] + struct.pack("<II", 15, len(packed)) + packed)
    result = analyze(path, **RATES)
    assert result["status"] == "bad_input"
    assert any(each in result["reason"] for each in cause.split("|"))


def test_four_gigabytes_of_echoes_are_within_the_limit(tmp_path):
    shape = (410_000, 5333)
    with (tmp_path / "a.npy").open("wb") as file:
        size = file.write(npy_header(shape)) + 2 * shape[0] * shape[1]
        file.seek(size - 2)  # a sparse file
        file.write(struct.pack("<h", 77))
    assert 4 << 30 < size < MAX_BYTES
    with ExitStack() as stack:
        (variable,) = read_contents(tmp_path / "a.npy", stack).variables
        assert variable.part({0: (shape[0] - 1, shape[0])})[0, -1] == 77


@pytest.mark.parametrize(
    "name",
    ["npy_plain", "npz_with_json_inside", "mat_compressed_struct", "mat_plain", "hdf5_nested"],
)
def test_a_file_cut_short_anywhere_is_refused_in_one_line(name, tmp_path):
    path, choices = SAVERS[name](tmp_path, neck()[:40])
    whole = path.read_bytes()
    for size in (0, 3, 9, 100, 129, 200, len(whole) // 2):
        path.write_bytes(whole[:size])
        result = analyze(path, **choices)
        assert result["status"] == "bad_input", size
        assert "\n" not in result["reason"]


@pytest.mark.parametrize("name", ["npy_plain", "mat_plain", "tdms_in_one_segment", "text_bare"])
def test_a_damaged_header_never_raises(name, tmp_path):
    path, choices = SAVERS[name](tmp_path, neck()[:12])
    whole, random = path.read_bytes(), np.random.default_rng(0)
    for _ in range(40):
        damaged = bytearray(whole)
        damaged[random.integers(400)] = random.integers(256)
        path.write_bytes(damaged)
        assert analyze(path, **choices)["distension_um"] is None


def test_a_flipped_bit_in_an_npz_is_noticed(tmp_path):
    path = savers.npz(tmp_path, rf=neck())
    damaged = bytearray(path.read_bytes())
    damaged[len(damaged) // 2] ^= 1
    path.write_bytes(damaged)
    assert "damaged" in analyze(path, **RATES)["reason"]


def test_hdf5_does_not_reach_into_other_files(tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["rf"] = neck()
    neck().tofile(tmp_path / "raw")
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["linked"] = h5py.ExternalLink(tmp_path / "other.h5", "rf")
        file.create_dataset("raw", neck().shape, "i2", external=tmp_path / "raw")
    assert "other files" in analyze(tmp_path / "a.h5", **RATES)["reason"]


def test_complex_samples_are_refused_by_name(tmp_path):
    for path in (savers.npy(tmp_path, neck() * 1j), savers.mat(tmp_path, {"iq": neck() * 1j})):
        assert "complex" in analyze(path, **RATES)["reason"]
