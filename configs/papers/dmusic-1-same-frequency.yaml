# Li, Razavilar and Liu, "A high-resolution technique for multidimensional NMR spectroscopy", example 1 with Δ = 0:
# the lines differ only in damping. The paper sees one peak at 40 dB and two at 60 dB.
axes:
  - {points: 24}
peaks:
  - {hz: 0.42, damping: 0.2}
  - {hz: 0.42, damping: 0.1}
snr_db: 60
compare:
  methods: [dmusic, esprit]
  snr_db: [30, 40, 50, 60]
  estimator: {window: 12}
