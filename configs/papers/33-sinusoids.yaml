# 33 damped sinusoids for subbands and ESPRIT against the FFT: 11 single lines, and 11 pairs whose spacing grows
# from 0.3 to 1.3 line widths. The values are this project's own.
axes:
  - {points: 2048, sweep_hz: 5000, observe_mhz: 500}
peaks:
  - {hz: -2257, lw_hz: 9, amplitude: 0.6}
  - {hz: -2027, lw_hz: 10, amplitude: 1.0}
  - {hz: -2024.0, lw_hz: 10, amplitude: 0.7}
  - {hz: -1772, lw_hz: 6, amplitude: 0.6}
  - {hz: -1637, lw_hz: 7, amplitude: 0.6}
  - {hz: -1634.2, lw_hz: 7, amplitude: 0.9}
  - {hz: -1382, lw_hz: 8, amplitude: 0.9}
  - {hz: -1195, lw_hz: 10, amplitude: 0.6}
  - {hz: -1190.0, lw_hz: 10, amplitude: 0.6}
  - {hz: -934, lw_hz: 7, amplitude: 0.9}
  - {hz: -745, lw_hz: 8, amplitude: 0.9}
  - {hz: -740.2, lw_hz: 8, amplitude: 0.9}
  - {hz: -571, lw_hz: 7, amplitude: 0.8}
  - {hz: -319, lw_hz: 9, amplitude: 0.8}
  - {hz: -312.7, lw_hz: 9, amplitude: 0.9}
  - {hz: -138, lw_hz: 6, amplitude: 1.0}
  - {hz: 53, lw_hz: 6, amplitude: 0.8}
  - {hz: 57.8, lw_hz: 6, amplitude: 0.8}
  - {hz: 275, lw_hz: 7, amplitude: 0.9}
  - {hz: 517, lw_hz: 9, amplitude: 0.5}
  - {hz: 525.1, lw_hz: 9, amplitude: 0.5}
  - {hz: 692, lw_hz: 9, amplitude: 0.6}
  - {hz: 997, lw_hz: 7, amplitude: 0.9}
  - {hz: 1004.0, lw_hz: 7, amplitude: 0.7}
  - {hz: 1215, lw_hz: 9, amplitude: 0.7}
  - {hz: 1335, lw_hz: 6, amplitude: 0.6}
  - {hz: 1341.6, lw_hz: 6, amplitude: 0.9}
  - {hz: 1610, lw_hz: 9, amplitude: 0.9}
  - {hz: 1813, lw_hz: 8, amplitude: 0.9}
  - {hz: 1822.6, lw_hz: 8, amplitude: 0.7}
  - {hz: 2024, lw_hz: 8, amplitude: 1.0}
  - {hz: 2199, lw_hz: 8, amplitude: 0.9}
  - {hz: 2209.4, lw_hz: 8, amplitude: 0.7}
snr_db: 40
compare:
  methods: [esprit]
  snr_db: [10, 20, 30, 40, 50]
  runs: 50
  subbands: {method: fir}
  estimator: {order: noise}
