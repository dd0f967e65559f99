# Plain Lorentzians, each with a phase of its own and a row of its own: for lines that truly differ in phase, or to
# see what the model is made of.
refine:
  line_shape: false
  tie_phases: false
table:
  fold: false
