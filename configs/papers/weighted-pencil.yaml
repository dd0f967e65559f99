# Razavilar, Li and Liu, "Parametric estimation of NMR spectroscopy using matrix pencil", section V.
axes:
  - {points: 25}
peaks:
  - {hz: 0.42, damping: 0.2}
  - {hz: -0.48, damping: 0.1}  # the paper's 0.52, less one cycle
snr_db: 20
compare:
  methods: [weighted-pencil, kt, pencil, esprit]
  snr_db: [4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 30]
  runs: 500
