# Sahnoun, Djermoune and Brie, "A comparative study of subspace-based methods for 2-D nuclear magnetic resonance
# spectroscopy signals", second example: modes closer than the FFT's 0.05, and shared on both axes.
# Lists are [x, y], which are the paper's b and a.
axes:
  - {points: 20}
  - {points: 20}
peaks:
  - {hz: [0.20, 0.20], damping: [0.075, 0.075], amplitude: 3.184}
  - {hz: [0.22, 0.20], damping: [0.050, 0.075], amplitude: 2.846}
  - {hz: [0.20, 0.22], damping: [0.075, 0.050], amplitude: 2.846}
snr_db: 50
compare:
  methods: [esprit, memp, mde, tls-prony, tls-prony2]
  snr_db: [5, 10, 15, 20, 25, 30, 40, 50]
  runs: 300
  estimator: {beta: 8}
