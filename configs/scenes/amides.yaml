# Four peaks of a 15N HSQC; the last two overlap. Lists are [x, y].
axes:
  - {points: 256, sweep_hz: 3000, observe_mhz: 600.13, carrier_ppm: 8.2, nucleus: 1H}
  - {points: 48, sweep_hz: 1800, observe_mhz: 60.81, carrier_ppm: 118, nucleus: 15N}
peaks:
  - {ppm: [9.12, 126.4], lw_hz: [22, 12], amplitude: 0.6}
  - {ppm: [7.65, 109.8], lw_hz: [18, 10]}
  - {ppm: [8.31, 120.2], lw_hz: [20, 11], amplitude: 0.8}
  - {ppm: [8.29, 120.5], lw_hz: [20, 11], amplitude: 0.7}
snr_db: 20  # the largest amplitude against the noise of one complex point
compare:
  subbands: {method: fft}
