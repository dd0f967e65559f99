# Li, Razavilar and Liu, "A high-resolution technique for multidimensional NMR spectroscopy", example 2 (Table III).
# The last two peaks make one maximum at zero damping. Lists are [x, y], which are the paper's axes 2 and 1.
axes:
  - {points: 24}
  - {points: 24}
peaks:
  - {hz: [0.050, 0.050], damping: [0.10, 0.20]}
  - {hz: [0.050, 0.150], damping: [0.00, 0.00]}
  - {hz: [0.125, 0.100], damping: [0.02, 0.05]}
  - {hz: [0.150, 0.025], damping: [0.02, 0.02]}
  - {hz: [0.155, 0.030], damping: [0.02, 0.10]}
snr_db: 40
compare:
  methods: [dmusic, esprit]
  snr_db: [10, 20, 30, 40]
  estimator: {window: 12}
