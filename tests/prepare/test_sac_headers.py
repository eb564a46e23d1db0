"""Raw SAC files of header version 7, and those whose channels have no names."""

import shutil

import pytest
from helpers import CASES
from obspy.io.sac import SACTrace
from raw_records import arrival, assert_is_the_truth, traces, write_sac
from sac_files import as_version_7

DIRECTIONS = {"x": (90, 90), "y": (0, 90), "z": (0, 0)}


@pytest.mark.parametrize("byteorder", ["little", "big"])
def test_header_version_7(tmp_path, command, byteorder):
    write_sac(tmp_path / "raw", arrival(), traces(arrival()))
    for path in (tmp_path / "raw").iterdir():
        as_version_7(path, byteorder)
    assert command("prepare", tmp_path / "raw", "--output", tmp_path / "out")[0] == 0
    assert_is_the_truth(tmp_path / "out" / "p_1.txt", arrival())


def test_the_footer_keeps_the_digits_of_late_times(tmp_path, command):
    write_sac(tmp_path / "raw", arrival(), traces(arrival()))
    for path in (tmp_path / "raw").iterdir():
        sac, shift = SACTrace.read(str(path)), 100 * 86400
        doubles = {"b": sac.b + shift, "o": sac.o + shift}
        sac.reftime -= shift
        sac.write(str(path))
        as_version_7(path, **doubles)
    assert command("prepare", tmp_path / "raw", "--output", tmp_path / "out")[0] == 0
    assert_is_the_truth(tmp_path / "out" / "p_1.txt", arrival())


def test_channels_without_names_go_by_their_directions(tmp_path, command):
    axes = {"BHZ": (0, -90), "BH1": (45, 0), "BH2": (135, 0)}
    write_sac(tmp_path / "raw", arrival(), traces(arrival(), axes), axes)
    for path in (tmp_path / "raw").iterdir():
        sac = SACTrace.read(str(path))
        sac.kcmpnm = None
        sac.write(str(path))
    assert command("prepare", tmp_path / "raw", "--output", tmp_path / "out")[0] == 0
    assert_is_the_truth(tmp_path / "out" / "p_1.txt", arrival())


@pytest.mark.parametrize("remedy", ["kcmpnm", "cmpaz"])
def test_the_case_of_nodes_names_the_missing_headers(tmp_path, command, remedy):
    raw = shutil.copytree(CASES / "nodal_xyz_sac", tmp_path / "raw")
    arguments = "prepare", raw, "--output", tmp_path / "out", "--snr", 0
    status, output, _ = command(*arguments)
    assert (status, "kcmpnm, cmpaz, cmpinc are missing" in output) == (2, True)
    for (axis, direction), letter in zip(DIRECTIONS.items(), "ENZ", strict=True):
        sac = SACTrace.read(str(raw / f"node.{axis}.sac"))
        if remedy == "kcmpnm":
            sac.kcmpnm = letter
        else:
            sac.cmpaz, sac.cmpinc = direction
        sac.write(str(raw / f"node.{axis}.sac"))
    assert command(*arguments)[0] == 0
