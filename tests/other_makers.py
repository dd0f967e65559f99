"""One row of known points, saved as JEOL, Magritek and the writers of JCAMP-DX save it. Nothing of nmrfit is used."""

import struct
import zipfile
from itertools import groupby, pairwise

import numpy as np

HERTZ, PPM, SECOND = 13, 26, 28


def save_jeol(path, data, scale, order="<", number="f8", patches=None, **changes):
    """A parameter is a string, or a number, its unit and its prefix (15 is kilo). `patches` are bytes by place."""
    values = {
        "solvent": "DMSO-D6",
        "X_DOMAIN": "Proton",
        "DIGITAL_FILTER": "FALSE",
        "X_OFFSET": (scale.carrier_ppm, PPM, 0),
    }
    values |= {"X_SWEEP": (scale.sweep_hz, HERTZ, 0), "X_FREQ": (scale.mhz * 1e6, HERTZ, 0)} | changes
    entries = []
    for name, value in values.items():
        if isinstance(value, str):
            entries.append(
                bytes(16) + value.encode().ljust(16) + struct.pack(f"{order}i28s", 0, name.encode().ljust(28))
            )
        elif value is not None:
            layout = f"{order}6xBB8xd8xi28s"
            entries.append(struct.pack(layout, value[2] << 4 | 1, value[1], value[0], 2, name.encode().ljust(28)))
    table = struct.pack(f"{order}4I", 64, 0, len(entries) - 1, 64 * len(entries)) + b"".join(entries)
    stored = np.pad(data, (0, -len(data) % 8))
    head = bytearray(1360)
    head[:16] = b"JEOL.NMR" + bytes([order == "<", 1, 0, 2, 1, 0x80, 1 | (number == "f4") << 6, 25])
    head[24], head[32:34] = 3, [1, SECOND]
    struct.pack_into(">8I32xI", head, 176, len(stored), *[1] * 7, len(data) - 1)
    struct.pack_into(">I", head, 1212, len(head))
    struct.pack_into(">I", head, 1284, len(head) + len(table))
    for place, patch in (patches or {}).items():
        head[place : place + len(patch)] = patch
    path.write_bytes(head + table + np.array([stored.real, -stored.imag]).astype(order + number).tobytes())
    return path


def save_spinsolve(folder, data, scale, times=True, step=None, **changes):
    """`step` is that of the column of times, if not the dwell time in seconds."""
    folder.mkdir(parents=True, exist_ok=True)
    values = {"Solvent": '"Water"', "rxChannel": f'"{scale.nucleus}"', "b1Freq": scale.carrier_mhz, "nrPnts": len(data)}
    values |= {"bandwidth": scale.sweep_hz / 1e3, "dwellTime": 1e6 / scale.sweep_hz}
    values |= {"lowestFrequency": scale.carrier_ppm * scale.mhz - scale.sweep_hz / 2} | changes
    lines = "".join(f"{name:20} = {value}\r\n" for name, value in values.items() if value is not None)
    (folder / "acqu.par").write_bytes(lines.encode("cp1252"))
    head = b"SORPATAD1.1V" + struct.pack("<5i", 504 if times else 501, len(data), 1, 1, 1)
    seconds = np.arange(len(data) * times) * (step or 1 / scale.sweep_hz)
    (folder / "data.1d").write_bytes(head + seconds.astype("<f4").tobytes() + data.conj().astype("<c8").tobytes())
    return folder


def _lettered(value, plus, minus):
    digits = str(abs(value))
    return (minus if value < 0 else plus)[int(digits[0])] + digits[1:]


def jcamp_table(values, form, width=9):
    """Whole numbers as AFFN, PAC, SQZ, DIF or DIFDUP."""
    values, lines, checked = [int(value) for value in values], [], form.startswith("DIF")
    for start in range(0, len(values), width):
        own = values[start : start + width + checked]
        words = [_lettered(value, "@ABCDEFGHI", "@abcdefghi") for value in own]
        if checked:
            words[1:] = [_lettered(after - before, "%JKLMNOPQR", "%jklmnopqr") for before, after in pairwise(own)]
        if form == "DIFDUP":
            runs = [(word, len(list(run))) for word, run in groupby(words)]
            words = [word + _lettered(count, " STUVWXYZs", "") * (count > 1) for word, count in runs]
        plain = {"AFFN": [f" {value:.8E}" for value in own], "PAC": [f"{value:+}" for value in own]}
        lines.append(f"{start}" + "".join(plain.get(form, words)))
    if checked and len(own) > 1:
        lines.append(f"{len(values) - 1}" + _lettered(values[-1], "@ABCDEFGHI", "@abcdefghi"))
    return "\n".join(lines)


def jcamp_text(data, scale, maker="Bruker", form="DIFDUP", changes=None):
    count = len(data)
    own = {
        "Bruker": {"$SFO1": scale.carrier_mhz, "$BF1": round(scale.mhz, 2), "$SW_h": scale.sweep_hz, "$REVERSE": "no"},
        "Magritek": {"$BF1": scale.carrier_mhz, "$REVERSE": "yes", "$SF": None},
        "Oxford": {".OBSERVE FREQUENCY": scale.mhz, "$SFO1": scale.carrier_mhz, "$REVERSE": "yes"},
    }.get(maker, {})
    if maker == "Varian":  # its ORIGIN is the computer's name, and $sf is where the display starts
        edge_hz = scale.sweep_hz / 2 - scale.carrier_ppm * scale.mhz
        own = {"ORIGIN": "nmr500", "$SF": None, "$sf": 0.5, "$REFERENCE_POINT": edge_hz, "$rfl": edge_hz, "$rfp": 0}
        data, changes = data.conj(), {"LAST": f"{count / scale.sweep_hz:.7f}, 0, 0"} | (changes or {})
    if maker == "Magritek":
        own["$REFERENCE_POINT"] = scale.sweep_hz / 2 - scale.carrier_ppm * scale.mhz
    data = (data.conj() if own.get("$REVERSE") == "yes" else data) * 8
    records = {"TITLE": "synthetic", "JCAMP-DX": "5.01 $$ a comment", "DATA TYPE": "NMR FID", "DATA CLASS": "NTUPLES"}
    records |= {"ORIGIN": "Oxford Instruments" if maker == "Oxford" else maker}
    records |= {".OBSERVE FREQUENCY": scale.carrier_mhz, ".OBSERVE NUCLEUS": f"^{scale.nucleus}"}
    records |= {".SOLVENT NAME": "CDCl3", "$SF": scale.mhz} | own | {"NTUPLES": "NMR FID", "SYMBOL": "X, R, I"}
    records |= {"VAR_DIM": f"{count}, {count}, {count}", "UNITS": "SECONDS, ARBITRARY UNITS, ARBITRARY UNITS"}
    records |= {"FACTOR": "0.1, 0.125, 0.125", "FIRST": "0, 0, 0", "LAST": f"{(count - 1) / scale.sweep_hz}, 0, 0"}
    text = "".join(f"##{label}= {value}\n" for label, value in (records | (changes or {})).items() if value is not None)
    for page, (symbol, values) in enumerate({"R": data.real, "I": data.imag}.items(), 1):
        text += f"##PAGE= N={page}\n##DATA TABLE= (X++({symbol}..{symbol})), XYDATA\n"
        text += f"{jcamp_table(values.round(), form)}\n"
    return text + "##END NTUPLES= NMR FID\n##END=\n"


def jcamp_series(rows, scale, delays_s, sequence):
    """As Nanalysis writes a relaxation series: a real and an imaginary page for each delay."""
    changes = {"DATA TYPE": "nD NMR FID", ".PULSE SEQUENCE": sequence, "SYMBOL": "T1, T2, R, I"}
    changes |= {"VAR_DIM": f"{len(rows)}, {scale.points}, {rows.size}, {rows.size}", "UNITS": "SECONDS, SECONDS, , "}
    changes |= {"FACTOR": "1, 1, 0.125, 0.125", "FIRST": "0, 0, 0, 0"}
    changes["LAST"] = f"{delays_s[-1]}, {(scale.points - 1) / scale.sweep_hz}, 0, 0"
    text = jcamp_text(rows[0], scale, "Nanalysis", changes=changes).partition("##PAGE")[0]
    for delay_s, row in zip(delays_s, 8 * rows, strict=True):
        for symbol, values in {"R": row.real, "I": row.imag}.items():
            text += f"##PAGE= T1={delay_s}\n##DATA TABLE= (T2++({symbol}..{symbol})), PROFILE\n"
            text += f"{jcamp_table(values.round(), 'AFFN')}\n"
    return text + "##END NTUPLES= nD NMR FID\n##END=\n"


def zipped(folder, archive, rename=str):
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        for path in sorted(folder.rglob("*")):
            if path.is_file():
                file.writestr(
                    zipfile.ZipInfo(rename(path.relative_to(folder).as_posix())),
                    path.read_bytes(),
                    zipfile.ZIP_DEFLATED,
                )
    return archive
