# The ethyl group of ethanol at 400 MHz: a quartet and a triplet with J = 7 Hz (0.0175 ppm).
axes:
  - {points: 8192, sweep_hz: 4000, observe_mhz: 400, carrier_ppm: 4.7, nucleus: 1H}
peaks:
  - {ppm: 3.71625, lw_hz: 1.2, amplitude: 0.25}
  - {ppm: 3.69875, lw_hz: 1.2, amplitude: 0.75}
  - {ppm: 3.68125, lw_hz: 1.2, amplitude: 0.75}
  - {ppm: 3.66375, lw_hz: 1.2, amplitude: 0.25}
  - {ppm: 1.2375, lw_hz: 1.0, amplitude: 0.75}
  - {ppm: 1.2200, lw_hz: 1.0, amplitude: 1.5}
  - {ppm: 1.2025, lw_hz: 1.0, amplitude: 0.75}
noise: 0.05  # of each real number
compare:
  subbands: {method: fft}  # 8192 points are too many to take in one piece
