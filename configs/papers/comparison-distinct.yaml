# Sahnoun, Djermoune and Brie, "A comparative study of subspace-based methods for 2-D nuclear magnetic resonance
# spectroscopy signals", first example: distinct modes on each axis.
# Lists are [x, y], which are the paper's b and a.
axes:
  - {points: 20}
  - {points: 20}
peaks:
  - {hz: [0.20, 0.10], damping: [0.075, 0.080], amplitude: 3.184}
  - {hz: [0.10, 0.30], damping: [0.050, 0.075], amplitude: 2.846}
  - {hz: [0.25, 0.40], damping: [0.090, 0.050], amplitude: 2.846}
snr_db: 15
compare:
  methods: [esprit, memp, mde, tls-prony, tls-prony2]
  snr_db: [-10, -5, 0, 5, 10, 15, 20, 30]
  runs: 300
  estimator: {beta: 8}
