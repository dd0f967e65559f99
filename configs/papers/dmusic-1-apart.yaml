# Li, Razavilar and Liu, "A high-resolution technique for multidimensional NMR spectroscopy", example 1 with Δ = 0.1.
# With no sweep width given, hz is in cycles a sample; damping is a sample too.
axes:
  - {points: 24}
peaks:
  - {hz: 0.42, damping: 0.2}
  - {hz: -0.48, damping: 0.1}  # the paper's 0.52, less one cycle
snr_db: 40
compare:
  methods: [dmusic, esprit]
  snr_db: [10, 20, 30, 40]
  estimator: {window: 12}
