"""A recorded signal, free of any vendor's conventions."""

from __future__ import annotations

from dataclasses import dataclass, replace

from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.model.axis import Axis


@dataclass(frozen=True, slots=True)
class Series:
    """What changes from one spectrum of a data set to the next."""

    name: str  # a list such as "vdlist", an arrayed parameter, or "time"; empty when unknown
    values: Real | None = None  # as listed, so the count may differ from the spectra's
    unit: str = ""
    # Known gradient timings, by the names "gradient_s" (δ), "diffusion_s" (Δ) and "nucleus_gamma" (rad/s/T),
    # and for a sequence whose formula is known, "gap_s" (τ, within a bipolar pair) and "echoes" (1 or 2).
    timings: tuple[tuple[str, float], ...] = ()
    doubts: tuple[str, ...] = ()  # of the values: they bear on a curve through them, and not on the spectra

    def doubted(self, reason: str) -> Series:
        return replace(self, doubts=(*self.doubts, reason))

    def surplus_warning(self, spectra: int) -> str:
        listed = 0 if self.values is None else len(self.values)
        return f"{self.name} lists {listed} values, as if the run was stopped early; the first {spectra} are used"


@dataclass(frozen=True, slots=True)
class Acquisition:
    """How the signal was recorded. None or empty where the parameters do not say."""

    sequence: str = ""
    relaxation_delay_s: float | None = None  # from the end of one FID to the next pulse
    pulse_angle_deg: float | None = None
    scans: int | None = None
    temperature_k: float | None = None
    presaturation_ppm: float | None = None
    decoupled: str = ""  # the nucleus, such as "1H"
    recorded_at_s: float | None = None  # since 1970, by the spectrometer's clock; good for differences between runs


@dataclass(frozen=True, slots=True, eq=False)
class Fid:
    """Time-domain data with their axes.

    `axes` lists x first. `data` is (spectra, …, z rows, y rows, x points); a lone spectrum keeps its leading 1.
    Along a States axis the cosine and the sine row of each increment are adjacent.

    With a `schedule` (samples, indirect axes), `data` is (spectra, rows, x points): each sample owns two adjacent
    rows for each States axis, y's pair changing fastest.
    """

    data: Complex
    axes: tuple[Axis, ...]
    schedule: Index | None = None
    series: Series | None = None
    source: str = ""  # the path as given
    kind: str = ""  # the format, such as "Bruker" or "JCAMP-DX"
    checksum: str = ""  # SHA-256 over the files that were read
    facts: tuple[tuple[str, str], ...] = ()  # how it was stored, for `nmrfit info`
    warnings: tuple[str, ...] = ()
    solvent: str = ""  # as the parameters name it
    doubts: tuple[str, ...] = ()  # those of the warnings that put any result in doubt
    acquisition: Acquisition = Acquisition()

    @property
    def spectra(self) -> int:
        return len(self.data)
