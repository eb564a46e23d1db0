"""The response to a plane wave by matrix exponentials. It shares no formula with the kernels."""

import numpy as np
from anisotropic_models import about_z, full
from scipy.linalg import expm

from hpcrj.earth.model import layer_table
from hpcrj.earth.stiffness import tensors


def system(voigt, density, p):
    """d/dz (u, t) = -i omega A (u, t), for the traction -i omega t."""
    tensor = full(voigt)
    compliance, mixed = np.linalg.inv(tensor[:, 2, :, 2]), tensor[:, 2, :, :2] @ p
    bulk = np.einsum("ijkl,j,l", tensor[:, :2, :, :2], p, p) - density * np.eye(3)
    upper = np.hstack([-compliance @ mixed, compliance])
    return np.vstack([upper, -np.hstack([bulk, np.zeros((3, 3))]) - mixed.T @ upper])


def attenuated_tensors(model, hertz):
    """Q changes the Love moduli of each layer's mean over azimuths. The rest follows Qs."""
    found, log = tensors(layer_table(model)) + 0j, np.log(hertz) / np.pi + 0.5j if hertz else 0
    for voigt, row, qp, qs in zip(found, layer_table(model), model.qp, model.qs, strict=True):
        _, vpv, vsv, density, vph, vsh, eta = row[:7]
        voigt *= (by_qs := (1 + log / qs) ** 2)
        for weight, p, s in ((1, 1 + log / qp, 1 + log / qs), (-by_qs, 1, 1)):
            a, c, shear, n = density * np.array([p * vph, p * vpv, s * vsv, s * vsh]) ** 2
            voigt += weight * about_z(a, c, eta * (a - 2 * shear), shear, n)
    return found


def _incident_wave(matrix, axes, incident):
    """Return the rows that pick out upgoing waves, and the incident one with unit displacement."""
    q, waves = np.linalg.eig(matrix)
    is_up = q.real - q.imag < 0
    p_wave = np.flatnonzero(is_up)[np.argmin((q[is_up] ** 2).real)]
    wave = waves[:, p_wave]
    if incident != "P":
        first, second = (waves[:, n] for n in np.flatnonzero(is_up) if n != p_wave)
        wave = first * (axes[2] @ second[:3]) - second * (axes[2] @ first[:3])
    wave = wave / np.sqrt(wave[:3] @ wave[:3])
    wave *= np.sign((axes[int(incident != "P")] @ wave[:3]).real)
    return np.linalg.inv(waves)[is_up], wave


def _free_surface(model, voigt, omega, slowness):
    """Three rows that give zero for (u, t) at the top of the solid."""
    rows = np.eye(6, dtype=complex)[3:]
    if not model.vs[0]:
        density = model.density[0]
        water = np.array([[0, 1 / voigt[0, 2, 2] - slowness**2 / density], [density, 0]])
        u, t = expm(-1j * omega * model.thickness[0] * water)[:, 0]
        rows[2, [2, 5]] = t, -u
    return rows


def response(model, hertz, incident, slowness, back_azimuth=0.0, depth=0.0):
    """Return Z, R and T. The states at many depths are solved for at once, which is stable."""
    angle, omega, top = np.radians(back_azimuth), 2 * np.pi * hertz, int(not model.vs[0])
    axes = np.array(
        [[0, 0, -1], [-np.cos(angle), -np.sin(angle), 0], [np.sin(angle), -np.cos(angle), 0]]
    )
    voigt, p = attenuated_tensors(model, hertz), slowness * axes[1, :2]
    systems = [system(*pair, p) for pair in zip(voigt[top:], model.density[top:], strict=True)]
    tops = np.append(0, model.thickness[top:-1].cumsum())
    bottom = max(tops[-1], depth)
    nodes = np.unique(
        [*tops, depth, *np.linspace(0, bottom, 2 + int(abs(omega) * slowness * bottom / 6))]
    )
    matrix = np.eye(6 * len(nodes), k=3, dtype=complex)
    matrix[:3, :6] = _free_surface(model, voigt, omega, slowness)
    for n, (upper, height) in enumerate(zip(nodes, np.diff(nodes), strict=False)):
        layer = np.searchsorted(tops, upper, side="right") - 1
        matrix[6 * n + 3 : 6 * n + 9, 6 * n : 6 * n + 6] = -expm(
            -1j * omega * height * systems[layer]
        )
    matrix[-3:, -6:], wave = _incident_wave(systems[-1], axes, incident)
    q = (systems[-1] @ wave)[:3] @ wave[:3]
    source = np.zeros(len(matrix), complex)
    source[-3:] = matrix[-3:, -6:] @ wave * np.exp(-1j * omega * q * (bottom - tops[-1]))
    return axes @ np.linalg.solve(matrix, source).reshape(-1, 6)[np.searchsorted(nodes, depth), :3]
