# The estimator and least-squares amplitudes alone, on the whole array, as the papers describe them.
subbands:
  method: none
refine:
  enabled: false
  skip_points: 0
table:
  fold: false
  set_aside: false
  widen_errors: false
