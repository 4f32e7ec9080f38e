"""An .npz file holds the tensors of an MPS, an SCIState or one vector."""

import io
import zipfile

import numpy as np
import pytest
from numpy.lib import format as npy
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import leafsep
from leafsep import LeafsepError, states
from leafsep.cli.commands import app


def chain(n):
    rng = np.random.default_rng(0)
    shapes = [(2, 2), *[(2, 2, 2)] * (n - 2), (2, 2)]
    return [np.asfortranarray(rng.normal(size=shape)) for shape in shapes]


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_tensors_are_taken_in_numeric_order(save, tmp_path):
    tensors, path = chain(12), tmp_path / "state.npz"
    save(path, **dict(sorted((f"arr_{site}", tensor) for site, tensor in enumerate(tensors))))
    wanted = states.mps(tensors, axes="lpr", normalize=True).to_vector()
    assert_allclose(states.load(path, axes="lpr", normalize=True).to_vector(), wanted, atol=1e-14)
    with pytest.raises(LeafsepError, match=r"state\.npz: The norm of the MPS"):
        states.load(path)


def test_the_command_reads_an_mps(tmp_path):
    np.savez(path := tmp_path / "state.npz", *chain(3))
    result = CliRunner().invoke(app, ["compile", str(path), "--axes", "lpr", "--normalize"])
    assert result.stdout == leafsep.compile(states.mps(chain(3), axes="lpr", normalize=True))


@pytest.mark.parametrize("key", ["arr_0", "psi"])
def test_a_lone_array_is_a_vector(key, tmp_path):
    np.savez(path := tmp_path / "state.npz", **{key: [0, 0.6, 0.8j]})
    assert states.load(path, pad_with=0).to_dict() == {"01": 0.6, "10": 0.8j}


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"arr_0": np.eye(2), "arr_2": np.eye(2)}, "arr_0, arr_2.*no gap"),
        ({"real": [1, 0], "imag": [0, 0]}, "holds the arrays real, imag"),
        ({"arr_0": np.ones((3, 1, 2, 1))}, "with the star"),
        ({"arr_0": np.eye(2)}, "a matrix"),
        ({"arr_0": np.array([1, None])}, "pickled objects"),
        ({"arr_0": np.ones((2, 3)), "arr_1": np.eye(2)}, "right bond of site 0"),
    ],
)
def test_refusals(arrays, message, tmp_path):
    np.savez(path := tmp_path / "state.npz", **arrays)
    with pytest.raises(LeafsepError, match=message):
        states.load(path)


@pytest.mark.parametrize(
    ("count", "length", "message"),
    [(1, 2**40, "limit is"), (9, 2**24, "numbers as a matrix product"), (1, 4, "cut short")],
)
def test_sizes_are_checked_from_the_headers(count, length, message, tmp_path):
    header = io.BytesIO()
    npy.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (length,)})
    with zipfile.ZipFile(path := tmp_path / "state.npz", "w") as archive:
        for site in range(count):
            archive.writestr(f"arr_{site}.npy", header.getvalue())
    with pytest.raises(LeafsepError, match=message):
        states.load(path)


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_a_damaged_archive_is_refused_or_still_right(save, tmp_path):
    save(path := tmp_path / "state.npz", *chain(3))
    content, wanted = path.read_bytes(), states.load(path, axes="lpr", normalize=True).to_vector()
    refused = 0
    for place in range(4, len(content), 3):
        path.write_bytes(content[:place] + bytes([content[place] ^ 0x55]) + content[place + 1 :])
        try:
            assert_allclose(states.load(path, axes="lpr", normalize=True).to_vector(), wanted)
        except LeafsepError:
            refused += 1
    assert refused > len(content) / 6


def test_a_workbook_is_named(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "state.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "")
    with pytest.raises(LeafsepError, match="xlsx"):
        states.load(path)
