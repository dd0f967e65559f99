# Eight peaks of an HNCO, seen in five projections. Lists are [x, y, z].
# The first two peaks share their 1H shift, and the second and third overlap in the 15N plane.
axes:
  - {points: 128, sweep_hz: 2000, observe_mhz: 600.13, carrier_ppm: 8.2, nucleus: 1H}
  - {points: 32, sweep_hz: 1800, observe_mhz: 60.81, carrier_ppm: 118, nucleus: 15N}
  - {points: 32, sweep_hz: 1500, observe_mhz: 150.9, carrier_ppm: 176, nucleus: 13C}
peaks:
  - {ppm: [8.31, 112.4, 174.1], lw_hz: [20, 11, 9]}
  - {ppm: [8.31, 121.0, 177.9], lw_hz: [22, 12, 9], amplitude: 0.8}
  - {ppm: [8.30, 121.1, 175.2], lw_hz: [20, 11, 8], amplitude: 0.7}
  - {ppm: [9.24, 130.6, 180.1], lw_hz: [24, 13, 10], amplitude: 0.6}
  - {ppm: [8.83, 124.7, 172.6], lw_hz: [21, 10, 9], amplitude: 0.9}
  - {ppm: [7.95, 116.3, 178.8], lw_hz: [19, 10, 8]}
  - {ppm: [7.62, 108.9, 176.4], lw_hz: [18, 9, 8], amplitude: 1.2}
  - {ppm: [7.18, 119.5, 173.3], lw_hz: [23, 12, 10], amplitude: 0.5}
snr_db: 10
projections:
  - {weights: [1, 0]}
  - {weights: [0, 1]}
  - {angles_deg: 30}
  - {angles_deg: -30}
  - {angles_deg: 60}
