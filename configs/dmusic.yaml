# Start the fit from damped MUSIC. With --plot or --diagnostics, the pseudo-spectrum of the strongest band is shown.
# Keys that a file leaves out keep the defaults that `nmrfit config` prints.
estimator:
  method: dmusic
