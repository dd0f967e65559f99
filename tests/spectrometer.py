"""A make-believe spectrometer: it records known lines, and saves them as Bruker and Varian consoles do.

It uses nothing of nmrfit, so that a mistake in a reader cannot cancel itself.
"""

import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np

FN_MODES = {"qf": 1, "series": 1, "tppi": 3, "states": 4, "states-tppi": 5, "echo-antiecho": 6}
OVERSAMPLING = 4


@dataclass(frozen=True)
class Scale:
    points: int
    sweep_hz: float
    mhz: float  # of 0 ppm
    carrier_ppm: float
    nucleus: str

    @property
    def carrier_mhz(self):
        return self.mhz * (1 + self.carrier_ppm / 1e6)

    def decays(self, shifts_ppm, widths_hz, steps):
        """Each line (steps, lines) at times counted in dwells."""
        rates = 2j * np.pi * (np.asarray(shifts_ppm) - self.carrier_ppm) * self.mhz - np.pi * np.asarray(widths_hz)
        return np.exp(np.multiply.outer(np.asarray(steps) / self.sweep_hz, rates))


@dataclass(frozen=True)
class Tube:
    """Lines, and the axes along which they are recorded, x first."""

    scales: tuple[Scale, ...]
    shifts_ppm: np.ndarray  # (lines, axes)
    widths_hz: np.ndarray  # (lines, axes)
    amplitudes: np.ndarray  # (lines,), or (spectra, lines) for a series

    def record(self, *modes, delay=0.0, shim=None):
        """Noiseless rows (spectra, z rows, y rows, points), with Bruker's signs; what does not apply is left out.

        `delay` is that of a digital filter, in points. `shim` maps seconds to the factor that an uneven field brings.
        """
        weights = np.asarray(self.amplitudes, dtype=complex)
        for axis in range(len(self.scales) - 1, 0, -1):
            weights = weights[..., None, :] * self._modulation(axis, modes[axis - 1] if modes else "states")
        direct, fine = self.scales[0], OVERSAMPLING if delay else 1
        steps = np.arange((direct.points + 2 * int(delay)) * fine) / fine - delay
        signal = weights @ direct.decays(self.shifts_ppm[:, 0], self.widths_hz[:, 0], steps.clip(0)).T
        if shim:
            signal *= shim(steps / direct.sweep_hz)
        if delay:
            signal = _low_passed(signal * np.clip(steps * fine + 0.5, 0, 1), int(delay) - 4)
        return signal[..., ::fine][..., : direct.points]

    def _modulation(self, axis, mode):
        scale = self.scales[axis]
        rows = np.arange(scale.points if mode in ("qf", "complex") else 2 * scale.points)
        steps = {"qf": rows, "complex": rows, "tppi": rows / 2}.get(mode, rows // 2)
        turning = scale.decays(self.shifts_ppm[:, axis], self.widths_hz[:, axis], steps)
        second = (rows % 2 == 1)[:, None]
        if mode in ("states", "states-tppi"):
            signs = (-1.0) ** steps[:, None] if mode == "states-tppi" else 1
            return signs * np.where(second, turning.imag, turning.real)
        if mode == "tppi":
            return (turning * (-1j) ** (rows[:, None] % 4)).real
        return np.where(second if mode == "echo-antiecho" else mode == "complex", turning, turning.conj())


def _low_passed(signal, reach):
    lags = np.arange(-reach * OVERSAMPLING, reach * OVERSAMPLING + 1)
    taps = np.sinc(lags / OVERSAMPLING) * np.blackman(len(lags))
    size = signal.shape[-1] + len(taps)
    passed = np.fft.ifft(np.fft.fft(signal, size) * np.fft.fft(taps / taps.sum(), size))
    return passed[..., lags[-1] :]


def with_noise(data, sigma, seed, delay=0.0):
    """White noise from the end of the filter's delay on."""
    noise = np.random.default_rng(seed).normal(0, sigma, (*data.shape, 2)) @ [1, 1j]
    return data + noise * (np.arange(data.shape[-1]) >= delay)


def as_stored(data, dtype):
    """Rows of real and imaginary parts by turns."""
    numbers = np.ascontiguousarray(data, dtype=complex).view(float).reshape(-1, 2 * data.shape[-1])
    return (numbers.round() if "i" in dtype else numbers).astype(dtype)


def save_bruker(folder, data, scales, *modes, dtype="<i4", delay=0.0, padded=True, lists=None, **changes):
    """`changes` are dicts by file name, such as acqus={"NC": 2}. None drops a key, or a whole file."""
    folder = Path(folder)
    (folder / "pdata/1").mkdir(parents=True, exist_ok=True)
    rows = as_stored(data, dtype)
    padding = bytes(-rows[0].nbytes % 1024 if padded else 0)
    (folder / ("ser" if len(scales) > 1 else "fid")).write_bytes(b"".join(row.tobytes() + padding for row in rows))
    files = {}
    for number, scale in enumerate(scales):
        tag = "" if number == 0 else number + 1
        base_mhz = round(scale.mhz, 3)
        acquired = {"BF1": base_mhz, "SFO1": scale.carrier_mhz, "O1": (scale.carrier_mhz - base_mhz) * 1e6}
        acquired |= {"NUC1": scale.nucleus, "SW_h": scale.sweep_hz, "SW": scale.sweep_hz / scale.carrier_mhz}
        mode = FN_MODES[modes[number - 1] if modes else "states"] if number else 0
        acquired |= {"TD": data.shape[-1 - number] if number else rows.shape[1], "FnMODE": mode}
        files[f"acqu{tag}s"] = acquired
        files[f"pdata/1/proc{tag}s"] = {"SF": scale.mhz, "MC2": max(mode - 1, 0), "REVERSE": "no", "SI": scale.points}
    files["acqus"] |= {"AQ_mod": 3, "BYTORDA": "<>".index(dtype[0]), "DTYPA": {"i4": 0, "f4": 1, "f8": 2}[dtype[1:]]}
    files["acqus"] |= {"GRPDLY": delay, "DIGMOD": int(delay > 0), "DSPFVS": 20, "DECIM": 1600 if delay else 1}
    files["acqus"] |= {"NC": 0, "NS": 8, "PARMODE": len(scales) - 1, "PULPROG": "zg", "D": [0, 2] + [0] * 62}
    for name, keys in files.items():
        if (change := changes.get(Path(name).name, {})) is not None:
            (folder / name).write_bytes(_jcamp(keys | change))
    for name, lines in (lists or {}).items():
        (folder / name).write_bytes("".join(f"{line}\n" for line in lines).encode())
    return folder


def _jcamp(keys):
    text = "##TITLE= Parameter file, synthetic data\n##JCAMPDX= 5.0\n##DATATYPE= Parameter Values\n"
    for key in sorted(key for key in keys if keys[key] is not None):
        value = keys[key]
        if isinstance(value, list):
            value = f"(0..{len(value) - 1})\n" + " ".join(map(str, value))
        elif isinstance(value, str) and value not in ("yes", "no"):
            value = f"<{value}>"
        text += f"##${key}= {round(value, 10) if isinstance(value, float) else value}\n"
    return f"{text}##END=\n".encode("latin-1")


def save_varian(folder, data, scales, *, dtype=">f4", traces=1, scale_bits=0, **changes):
    """Rows are stored in the order given, conjugated. `changes` set parameters; None drops one."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    rows = as_stored(data.conj() / 2**scale_bits, dtype)
    blocks = rows.reshape(-1, traces, rows.shape[1])
    status = 0x1 | {">i2": 0, ">i4": 0x4, ">f4": 0x8}[dtype]
    sizes = (*blocks.shape, rows.itemsize, rows[0].nbytes, blocks[0].nbytes + 28)
    content = struct.pack(">6ihhi", *sizes, 0, status, 1)
    for number, block in enumerate(blocks):
        content += struct.pack(">4hi16x", scale_bits, status, number + 1, 0, 4) + block.tobytes()
    (folder / "fid").write_bytes(content)

    values = {"np": rows.shape[1], "arraydim": len(blocks), "array": "", "ct": 4, "seqfil": "s2pul"}
    channels = (("", "sfrq", "tn"), ("1", "dfrq", "dn"), ("2", "dfrq2", "dn2"))
    for scale, (tag, carrier, nucleus) in zip(scales, channels, strict=False):
        values |= {carrier: scale.carrier_mhz, nucleus: scale.nucleus[-1] + scale.nucleus[:-1]}
        values |= {f"sw{tag}": scale.sweep_hz, f"reffrq{tag}": scale.mhz, f"rfp{tag}": 0}
        values[f"rfl{tag}"] = scale.sweep_hz / 2 - scale.carrier_ppm * scale.mhz
        if tag:
            count, phase = ("ni", "phase") if tag == "1" else ("ni2", "phase2")
            values |= {count: scale.points, phase: [1, 2], f"refsource{tag}": carrier}
            values |= {f"f{tag}coef": "1 0 0 0 0 0 -1 0", "array": f"{phase},{values['array']}".rstrip(",")}
    (folder / "procpar").write_bytes(_procpar(values | changes))
    return folder


def _procpar(values):
    text = ""
    for name, value in values.items():
        if isinstance(value, str):
            text += f'{name} 2 2 256 0 0 2 1 0 1 64\n1 "{value}"\n0 \n'
        elif value is not None:
            numbers = " ".join(f"{number:.13g}" for number in np.ravel(value))
            text += f"{name} 1 1 1e+09 -1e+09 0 2 1 0 1 64\n{np.size(value)} {numbers} \n0 \n"
    return text.encode("latin-1")
