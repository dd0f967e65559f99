# A proton spectrum in water: leave the solvent out, and put TSP or DSS at 0 ppm.
table:
  exclude: ["4.5:5.0"]
  reference_ppm: 0.0
