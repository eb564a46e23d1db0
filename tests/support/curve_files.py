"""Made-up curves in the formats of other programs, and a short way to read them."""

import io
import re
import tarfile
import tomllib

from hpcrj.job.problem import load_problem

SITE = {"depth": [0, 0.06], "vs": [0.08, 1.0], "density": 1.9}
ERRORS = {"noise": {"file_errors": True}}


def load(path, kind="dispersion", model=SITE, **keys):
    """The first data set of a job with this one file."""
    table = {"type": kind, "file": str(path)} | keys
    return load_problem({"model": model, "data": [table]}).data[0]


def advised_keys(message):
    """Each `key = value` in a message, as a job's keys. The first value of a key counts."""
    found = re.findall(r'(\w+ = (?:\{[^}]*\}|\[[^]]*\]|"[^"]*"|\d+|true))', str(message))
    return {key: value for text in reversed(found) for key, value in tomllib.loads(text).items()}


def modal_curve(version, wave, modes, points, enabled="true", velocity="Phase"):
    tag, word = (
        ("StatPoint", "polarisation") if version == 2 else ("RealStatisticalPoint", "polarization")
    )
    lines = [
        f"<ModalCurve><name>made up</name><enabled>{enabled}</enabled>",
        *(
            f"<Mode><slowness>{velocity}</slowness><{word}>{wave}</{word}><ringIndex>0</ringIndex>"
            f"<index>{mode}</index></Mode>"
            for mode in modes
        ),
        *(
            f"<{tag}><x>{x}</x><mean>{mean}</mean><stddev>{error}</stddev><weight>1</weight>"
            f"<valid>{valid}</valid></{tag}>"
            for x, mean, error, valid in points
        ),
        "</ModalCurve>",
    ]
    return "\n".join(lines)


def target_xml(version, *curves):
    tag = "ModalCurveTarget" if version == 2 else "DispersionTarget"
    return (
        f'<Dinver>\n<TargetList>\n<{tag} type="dispersion">\n{"".join(curves)}\n</{tag}>\n'
        "</TargetList>\n</Dinver>\n"
    )


def target(xml):
    """The bytes of a Dinver target."""
    archive, member = io.BytesIO(), tarfile.TarInfo("contents.xml")
    member.size = len(contents := xml.encode("utf-16"))
    with tarfile.open(fileobj=archive, mode="w:gz") as file:
        file.addfile(member, io.BytesIO(contents))
    return archive.getvalue()


GPDC = (
    "# Layered model 7: value=1.08\n# 2 Rayleigh dispersion mode(s)\n# CPU Time = 1 ms\n# Mode 0\n"
    "5 0.002\n20 0.004\n# Mode 1\n10 0.002\n20 0.0025\n# 1 Love dispersion mode(s)\n# Mode 0\n"
    "5 0.0025\n20 0.005\n"
)
POINTS = [(5, 0.002, 1.05, "true"), (10, 0.003, 1.05, "false"), (20, 0.004, 1.05, "true")]
# For each format: a file's name, its text, and the keys of a job. All the dispersion is 0.5 km/s at
# 5 Hz and 0.25 km/s at 20 Hz, and all the H/V is 4 and 0.8 there.
SAMPLES = {
    "gpdc": ("out.txt", GPDC, {"wave": "rayleigh"}),
    "gpell": (
        "out.txt",
        "# 2 Rayleigh ellipticity mode(s)\n# Mode 0\n5 -4\n20 0.8\n# Mode 1\n5 1.5\n20 2.5\n",
        {"kind": "ellipticity"},
    ),
    "Geopsy H/V": (
        "site.hv",
        "# GEOPSY output version 1.1\n# f0 from windows\t5.1\t4.9\t5.3\n"
        "# Frequency\tAverage\tMin\tMax\n5\t4\t3.2\t5\n20\t0.8\t0.64\t1\n",
        {"kind": "ellipticity"} | ERRORS,
    ),
    "hvsrpy 1": (
        "site.csv",
        "# hvsrpy output version 1.0.0\n# Median T0 (s) [LMT0],0.2\n# Frequency (Hz),Median Curve,"
        "1 STD Below Median Curve,1 STD Above Median Curve\n5,4,3.2,5\n20,0.8,0.64,1\n",
        {"kind": "ellipticity"} | ERRORS,
    ),
    "hvsrpy 2": (
        "site.csv",
        '# {\n#   "processing_method": "azimuthal"\n# }\n# frequency (Hz),azimuth 0.0 deg | hvsr '
        "curve 1,azimuth 90.0 deg | hvsr curve 1,mean curve (lognormal),mean curve std (lognormal)"
        "\n5.0,5.0,3.2,4.0,0.2\n20.0,1.0,0.64,0.8,0.2\n",
        {"kind": "ellipticity"} | ERRORS,
    ),
    "Dinver text": (
        "curve.txt",
        "# | Frequency (Hz) | Slowness (s/m) | Stddev | Weight | \n5 0.002 1.05 1 1\n"
        "10 0.003 1.05 1 0\n20 0.004 1.05 1 1\n",
        ERRORS,
    ),
    "Dinver text, bare": ("curve.txt", "5\t0.002\t0.0001\n20\t0.004\t0.0002\n", ERRORS),
    "Dinver XML": ("contents.xml", target_xml(3, modal_curve(3, "Rayleigh", [0], POINTS)), ERRORS),
    "swprepost": (
        "curve.csv",
        "#swprepost v2.0.0,,\n#1 potential descriptions:,,\n#love 1,,\n#Frequency (Hz),Velocity "
        "(m/s),Velocity Standard Deviation (m/s)\n5.0,500.0,25.0\n20.0,250.0,12.5\n",
        ERRORS,
    ),
    "swprocess": (
        "peaks.json",
        '{"5m": {"frequency": [5, 10, 20], "velocity": [[500, NaN, 250]]}}',
        {},
    ),
    "MASWaves": (
        "dc.txt",
        "wavelength [m]\tc_mean [m/s]\tc_low [m/s]\tc_up [m/s]\n12.5\t250\t240\t260\n"
        "100\t500\t480\t520\n",
        ERRORS,
    ),
    "AFTAN": (
        "pair_2_DISP.0",
        "0 0.051 0.05 0.2 0.25 95.1 0.1 30.2\n1 0.21 0.2 0.4 0.5 96.3 0.1 28.5\n"
        "2 0.31 0.3 0.4 0.0 96.3 0.1 28.5\n",
        {"velocity": "phase"},
    ),
    "GDisp": (
        "GDisp.A-B.dat",
        "110.0 30.0\n110.5 30.2\n0.05 0.25 12.5 1\n0.1 0.3 2.5 0\n0.2 0.5 9.5 1\n",
        {},
    ),
    "QEDispInv": (
        "data.txt",
        "5.0 0.5 0\n20.0 0.25 0\n10.0 0.6 1\n20.0 0.4 1\n",
        {"axis": "frequency"},
    ),
    "places": (
        "maps.csv",
        "station,lon,f (Hz),c (km/s),mode\nA,1.5,5,0.5,0\nA,1.5,20,0.25,0\nA,1.5,20,0.4,1\n"
        "B,2.5,5,0.6,0\n",
        {"select": {"station": "A"}},
    ),
    "Z/H": (
        "zh.txt",
        "T Z/H sd\n0.2 0.25 0.01\n0.05 1.25 0.1\n",
        {"kind": "ellipticity"} | ERRORS,
    ),
}
