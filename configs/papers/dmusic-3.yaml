# Li, Razavilar and Liu, "A high-resolution technique for multidimensional NMR spectroscopy", example 3 (Table IV).
# The paper gives no size. Lists are [x, y, z], which are the paper's axes 3, 2 and 1.
axes:
  - {points: 12}
  - {points: 12}
  - {points: 12}
peaks:
  - {hz: [-0.070, -0.410, -0.370], damping: [0.10, 0.14, 0.04]}
  - {hz: [0.155, -0.095, 0.025], damping: [0.17, 0.19, 0.01]}
  - {hz: [0.075, -0.360, 0.145], damping: [0.01, 0.08, 0.14]}
snr_db: 15
compare:
  methods: [dmusic, esprit]
  snr_db: [5, 15]
  estimator: {window: 6}
