# The classic subband method, with no refinement: Parks-McClellan filters, ESPRIT in each band, and least-squares
# amplitudes. It suits long, Lorentzian signals.
subbands:
  method: fir
estimator:
  method: esprit
  order: noise  # or mdl, or the number of lines
refine:
  enabled: false
