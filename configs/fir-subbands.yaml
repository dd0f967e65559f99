# The classic subband method, with no refinement: Parks-McClellan filters, ESPRIT in each band, and least-squares
# amplitudes. It suits long, Lorentzian signals.
subbands:
  method: fir
estimator:
  method: esprit
  order: mdl  # needs no estimate of the noise
refine:
  enabled: false
