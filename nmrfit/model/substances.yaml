# Solvents and common impurities. A file given with --substances has the same form, and adds to this one.
#
# Shifts are those of Fulmer and others, Organometallics 29, 2176 (2010), as public transcriptions of its tables give
# them. DSS, DMF-d7, pyridine-d5 and acetic acid-d4, which it does not list, have customary values, not checked at a source.
# Couplings to deuterium, isotope shifts and the temperature coefficients of water are rounded.

solvents:  # on each nucleus the first signal is the one to set the scale on
  - name: CDCl3
    spellings: [chloroform, deuterochloroform]
    water_ppm: 1.56
    protons: [{ppm: 7.26}]
    carbons: [{ppm: 77.16, deuterons: 1, j_hz: 32, isotope_shift_ppm: 0.2}]
  - name: DMSO-d6
    spellings: [dmso, (CD3)2SO, dimethylsulfoxide, dimethylsulphoxide]
    water_ppm: 3.33
    water_ppm_per_k: -0.005
    protons: [{ppm: 2.50, deuterons: 2, j_hz: 1.9}]
    carbons: [{ppm: 39.52, deuterons: 3, j_hz: 21, isotope_shift_ppm: 0.24}]
  - name: CD3OD
    spellings: [MeOD, MeOH, methanol]
    water_ppm: 4.87
    water_ppm_per_k: -0.009
    exchanges: true
    protons: [{ppm: 3.31, deuterons: 2, j_hz: 1.7}]
    carbons: [{ppm: 49.00, deuterons: 3, j_hz: 21.4}]
  - name: acetone-d6
    spellings: [acetone, (CD3)2CO, CD3COCD3]
    water_ppm: 2.84
    water_ppm_per_k: -0.01
    protons: [{ppm: 2.05, deuterons: 2, j_hz: 2.2}]
    carbons: [{ppm: 29.84, deuterons: 3, j_hz: 19.4}, {ppm: 206.26}]
  - name: CD3CN
    spellings: [acetonitrile, MeCN]
    water_ppm: 2.13
    water_ppm_per_k: -0.005
    protons: [{ppm: 1.94, deuterons: 2, j_hz: 2.5}]
    carbons: [{ppm: 1.32, deuterons: 3, j_hz: 21}, {ppm: 118.26}]
  - name: C6D6
    spellings: [benzene]
    water_ppm: 0.4
    protons: [{ppm: 7.16}]
    carbons: [{ppm: 128.06, deuterons: 1, j_hz: 24.3, isotope_shift_ppm: 0.3}]
  - name: CD2Cl2
    spellings: [dichloromethane, methylene chloride, DCM]
    water_ppm: 1.52
    protons: [{ppm: 5.32, deuterons: 1, j_hz: 1.1}]
    carbons: [{ppm: 53.84, deuterons: 2, j_hz: 27.2, isotope_shift_ppm: 0.2}]
  - name: THF-d8
    spellings: [thf, tetrahydrofuran]
    water_ppm: 2.46
    protons: [{ppm: 3.58}, {ppm: 1.72}]
    carbons: [{ppm: 67.21, deuterons: 2, j_hz: 22.2}, {ppm: 25.31, deuterons: 2, j_hz: 20.2}]
  - name: toluene-d8
    spellings: [tol, toluene]
    water_ppm: 0.43
    protons: [{ppm: 2.08, deuterons: 2, j_hz: 2.3}, {ppm: 6.97}, {ppm: 7.01}, {ppm: 7.09}]
    carbons:
      - {ppm: 20.43, deuterons: 3, j_hz: 19}
      - {ppm: 137.48}
      - {ppm: 128.87, deuterons: 1, j_hz: 23}
      - {ppm: 127.96, deuterons: 1, j_hz: 24}
      - {ppm: 125.13, deuterons: 1, j_hz: 24}
  - name: pyridine-d5
    spellings: [pyr, pyridine, C5D5N]
    water_ppm: 4.96
    protons: [{ppm: 8.74}, {ppm: 7.58}, {ppm: 7.22}]
    carbons:
      - {ppm: 150.35, deuterons: 1, j_hz: 27.5}
      - {ppm: 135.91, deuterons: 1, j_hz: 24.5}
      - {ppm: 123.87, deuterons: 1, j_hz: 25}
  - name: DMF-d7
    spellings: [dmf, dimethylformamide, NN-dimethylformamide]
    water_ppm: 3.5
    protons: [{ppm: 2.92, deuterons: 2, j_hz: 1.9}, {ppm: 2.75, deuterons: 2, j_hz: 1.9}, {ppm: 8.03}]
    carbons:
      - {ppm: 34.89, deuterons: 3, j_hz: 21}
      - {ppm: 29.76, deuterons: 3, j_hz: 21}
      - {ppm: 163.15, deuterons: 1, j_hz: 29.4}
  - name: acetic acid-d4
    spellings: [acetic, acetic acid, CD3COOD, CD3CO2D]
    exchanges: true
    protons: [{ppm: 2.04, deuterons: 2, j_hz: 2.2}, {ppm: 11.65}]
    carbons: [{ppm: 20.00, deuterons: 3, j_hz: 20}, {ppm: 178.99}]
  - name: D2O
    spellings: [deuterium oxide, D2O_salt]
    water_ppm: 4.79
    water_ppm_per_k: -0.011
    exchanges: true
  - name: H2O/D2O
    spellings: [H2O, water, H2O+D2O_salt, D2O_10, urine, plasma, juice]
    water_ppm: 4.79
    water_ppm_per_k: -0.011
    impurities_as_in: D2O

impurities:  # the tallest proton signal first, and no OH; shifts by solvent, in the order of `nuclei`
  - name: DSS
    reference: true
    patterns: [s, m, m, m]
    nuclei: [9, 2, 2, 2]
    protons: {D2O: [0.00, 0.63, 1.76, 2.91]}
  - name: ethyl acetate
    patterns: [s, q, t]
    nuclei: [3, 2, 3]
    protons: {CDCl3: [2.05, 4.12, 1.26], DMSO-d6: [1.99, 4.03, 1.17], CD3OD: [2.01, 4.09, 1.24],
              acetone-d6: [1.97, 4.05, 1.20], CD3CN: [1.97, 4.06, 1.20], C6D6: [1.65, 3.89, 0.92],
              CD2Cl2: [2.00, 4.08, 1.23], D2O: [2.07, 4.14, 1.24]}
    carbons: {CDCl3: [21.04, 171.36, 60.49, 14.19], DMSO-d6: [20.68, 170.31, 59.74, 14.40],
              CD3OD: [20.88, 172.89, 61.50, 14.49], acetone-d6: [20.83, 170.96, 60.56, 14.50],
              CD3CN: [21.16, 171.68, 60.98, 14.54], C6D6: [20.56, 170.44, 60.21, 14.19],
              CD2Cl2: [21.15, 171.24, 60.63, 14.37], D2O: [21.15, 175.26, 62.32, 13.92]}
  - name: toluene
    patterns: [s, m, m]
    nuclei: [3, 3, 2]
    protons: {CDCl3: [2.36, 7.17, 7.25], DMSO-d6: [2.30, 7.18, 7.25], CD3OD: [2.32, 7.16, 7.16],
              C6D6: [2.11, 7.02, 7.13], CD2Cl2: [2.34, 7.15, 7.24]}
    carbons: {CDCl3: [21.46, 137.89, 129.07, 128.26, 125.33], DMSO-d6: [20.99, 137.35, 128.88, 128.18, 125.29],
              CD3OD: [21.50, 138.85, 129.91, 129.20, 126.29], acetone-d6: [21.46, 138.48, 129.76, 129.03, 126.12],
              CD3CN: [21.50, 138.90, 129.94, 129.23, 126.28], C6D6: [21.10, 137.91, 129.33, 128.56, 125.68],
              CD2Cl2: [21.53, 138.36, 129.35, 128.54, 125.62]}
  - name: DMF
    patterns: [s, s, s]
    nuclei: [3, 3, 1]
    protons: {CDCl3: [2.96, 2.88, 8.02], DMSO-d6: [2.89, 2.73, 7.95], CD3OD: [2.99, 2.86, 7.97],
              acetone-d6: [2.94, 2.78, 7.96], CD3CN: [2.89, 2.77, 7.92], C6D6: [2.36, 1.86, 7.63],
              CD2Cl2: [2.91, 2.82, 7.96], D2O: [3.01, 2.85, 7.92]}
    carbons: {CDCl3: [162.62, 36.50, 31.45], DMSO-d6: [162.29, 35.73, 30.73], CD3OD: [164.73, 36.89, 31.61],
              acetone-d6: [162.79, 36.15, 31.03], CD3CN: [163.31, 36.57, 31.32], C6D6: [162.13, 35.25, 30.72],
              CD2Cl2: [162.57, 36.56, 31.39], D2O: [165.53, 37.54, 32.03]}
  - name: pyridine
    patterns: [m, m, m]
    nuclei: [2, 2, 1]
    protons: {CDCl3: [8.62, 7.29, 7.68], DMSO-d6: [8.58, 7.39, 7.79], CD3OD: [8.53, 7.44, 7.85],
              acetone-d6: [8.58, 7.35, 7.76], CD3CN: [8.57, 7.33, 7.73], C6D6: [8.53, 6.66, 6.98],
              CD2Cl2: [8.59, 7.28, 7.68], D2O: [8.52, 7.45, 7.87]}
    carbons: {CDCl3: [149.90, 123.75, 135.96], DMSO-d6: [149.58, 123.84, 136.05], CD3OD: [150.07, 125.53, 138.35],
              acetone-d6: [150.67, 124.57, 136.56], C6D6: [150.27, 123.58, 135.28], CD2Cl2: [150.27, 124.06, 136.16],
              D2O: [149.18, 125.12, 138.27]}
  - name: diethyl ether
    patterns: [t, q]
    nuclei: [6, 4]
    protons: {CDCl3: [1.21, 3.48], DMSO-d6: [1.09, 3.38], CD3OD: [1.18, 3.49], acetone-d6: [1.11, 3.41],
              CD3CN: [1.12, 3.42], C6D6: [1.11, 3.26], CD2Cl2: [1.15, 3.43], D2O: [1.17, 3.56]}
    carbons: {CDCl3: [15.20, 65.91], CD3OD: [15.46, 66.88], acetone-d6: [15.78, 66.12], CD3CN: [15.63, 66.32],
              C6D6: [15.46, 65.94], CD2Cl2: [15.44, 66.11], D2O: [14.77, 66.42]}
  - name: triethylamine
    patterns: [t, q]
    nuclei: [9, 6]
    protons: {CDCl3: [1.03, 2.53], DMSO-d6: [0.93, 2.43], CD3OD: [1.05, 2.58], acetone-d6: [0.96, 2.45],
              CD3CN: [0.96, 2.45], C6D6: [0.96, 2.40], CD2Cl2: [0.99, 2.48], D2O: [0.99, 2.57]}
    carbons: {CDCl3: [11.61, 46.25], DMSO-d6: [11.74, 45.74], CD3OD: [11.09, 46.96], acetone-d6: [12.49, 47.07],
              CD3CN: [12.38, 47.10], C6D6: [12.35, 46.77], CD2Cl2: [12.12, 46.75], D2O: [9.07, 47.19]}
  - name: ethanol
    patterns: [t, m]
    nuclei: [3, 2]
    protons: {CDCl3: [1.25, 3.72], DMSO-d6: [1.06, 3.44], CD3OD: [1.19, 3.60], acetone-d6: [1.12, 3.57],
              CD3CN: [1.12, 3.54], C6D6: [0.96, 3.34], CD2Cl2: [1.19, 3.66], D2O: [1.17, 3.65]}
    carbons: {CDCl3: [18.41, 58.28], DMSO-d6: [18.51, 56.07], CD3OD: [18.40, 58.26], acetone-d6: [18.89, 57.72],
              CD3CN: [18.80, 57.96], C6D6: [18.72, 57.86], CD2Cl2: [18.69, 58.57], D2O: [17.47, 58.05]}
  - name: 2-propanol
    patterns: [d, m]
    nuclei: [6, 1]
    protons: {CDCl3: [1.22, 4.04], DMSO-d6: [1.04, 3.78], acetone-d6: [1.10, 3.90], CD3CN: [1.09, 3.87],
              C6D6: [0.95, 3.67], CD2Cl2: [1.17, 3.97], D2O: [1.17, 4.02]}
    carbons: {CDCl3: [25.14, 64.50], CD3OD: [25.27, 64.71], acetone-d6: [25.67, 63.85], CD3CN: [25.55, 64.30],
              C6D6: [25.18, 64.23], CD2Cl2: [25.43, 64.67], D2O: [24.38, 64.88]}
  - name: THF
    patterns: [m, m]
    nuclei: [4, 4]
    protons: {CDCl3: [1.85, 3.76], DMSO-d6: [1.76, 3.60], CD3OD: [1.87, 3.71], acetone-d6: [1.79, 3.63],
              CD3CN: [1.80, 3.64], C6D6: [1.40, 3.57], CD2Cl2: [1.82, 3.69], D2O: [1.88, 3.74]}
    carbons: {CDCl3: [67.97, 25.62], DMSO-d6: [67.03, 25.14], CD3OD: [68.83, 26.48], acetone-d6: [68.07, 26.15],
              CD3CN: [68.33, 26.27], C6D6: [67.80, 25.72], CD2Cl2: [68.16, 25.98], D2O: [68.68, 25.67]}
  - name: hexane
    patterns: [m, m]
    nuclei: [6, 8]
    protons: {CDCl3: [0.88, 1.26], DMSO-d6: [0.86, 1.25], CD3OD: [0.90, 1.29], acetone-d6: [0.88, 1.28],
              CD3CN: [0.89, 1.28], C6D6: [0.89, 1.24], CD2Cl2: [0.89, 1.27]}
    carbons: {CDCl3: [14.14, 22.70, 31.64], DMSO-d6: [13.88, 22.05, 30.95], CD3OD: [14.45, 23.68, 32.73],
              acetone-d6: [14.34, 23.28, 32.30], CD3CN: [14.43, 23.40, 32.36], C6D6: [14.32, 23.04, 31.96],
              CD2Cl2: [14.28, 23.07, 32.01]}
  - name: acetone
    patterns: [s]
    nuclei: [6]
    protons: {CDCl3: [2.17], DMSO-d6: [2.09], CD3OD: [2.15], acetone-d6: [2.09], CD3CN: [2.08], C6D6: [1.55],
              CD2Cl2: [2.12], D2O: [2.22]}
    carbons: {CDCl3: [207.07, 30.92], DMSO-d6: [206.31, 30.56], CD3OD: [209.67, 30.67], acetone-d6: [205.87, 30.60],
              CD3CN: [207.43, 30.91], C6D6: [204.43, 30.14], CD2Cl2: [206.78, 31.00], D2O: [215.94, 30.89]}
  - name: dichloromethane
    patterns: [s]
    nuclei: [2]
    protons: {CDCl3: [5.30], DMSO-d6: [5.76], CD3OD: [5.49], acetone-d6: [5.63], CD3CN: [5.44], C6D6: [4.27],
              CD2Cl2: [5.33]}
    carbons: {CDCl3: [53.52], DMSO-d6: [54.84], CD3OD: [54.78], acetone-d6: [54.95], CD3CN: [55.32], C6D6: [53.46],
              CD2Cl2: [54.24]}
  - name: methanol
    patterns: [s]
    nuclei: [3]
    protons: {CDCl3: [3.49], DMSO-d6: [3.16], CD3OD: [3.34], acetone-d6: [3.31], CD3CN: [3.28], C6D6: [3.07],
              CD2Cl2: [3.42], D2O: [3.34]}
    carbons: {CDCl3: [50.41], DMSO-d6: [48.59], CD3OD: [49.86], acetone-d6: [49.77], CD3CN: [49.90], C6D6: [49.97],
              CD2Cl2: [50.45], D2O: [49.50]}
  - name: acetic acid
    patterns: [s]
    nuclei: [3]
    protons: {CDCl3: [2.10], DMSO-d6: [1.91], CD3OD: [1.99], acetone-d6: [1.96], CD3CN: [1.96], C6D6: [1.52],
              CD2Cl2: [2.06], D2O: [2.08]}
    carbons: {CDCl3: [175.99, 20.81], DMSO-d6: [171.93, 20.95], CD3OD: [175.11, 20.56], acetone-d6: [172.31, 20.51],
              CD3CN: [173.21, 20.73], C6D6: [175.82, 20.37], CD2Cl2: [175.85, 20.91], D2O: [177.21, 21.03]}
  - name: acetonitrile
    patterns: [s]
    nuclei: [3]
    protons: {DMSO-d6: [2.07], CD3OD: [2.03], acetone-d6: [2.05], CD3CN: [1.96], C6D6: [0.58], CD2Cl2: [1.97],
              D2O: [2.06]}
    carbons: {CDCl3: [116.43, 1.89], DMSO-d6: [117.91, 1.03], CD3OD: [118.06, 0.85], acetone-d6: [117.60, 1.12],
              CD3CN: [118.26, 1.79], C6D6: [116.02, 0.20], CD2Cl2: [116.92, 2.03], D2O: [119.68, 1.47]}
  - name: chloroform
    patterns: [s]
    nuclei: [1]
    protons: {DMSO-d6: [8.32], CD3OD: [7.90], acetone-d6: [8.02], CD3CN: [7.58], C6D6: [6.15], CD2Cl2: [7.32]}
    carbons: {DMSO-d6: [79.16], CD3OD: [79.44], acetone-d6: [79.19], CD3CN: [79.17], C6D6: [77.79], CD2Cl2: [77.99]}
  - name: 1,4-dioxane
    patterns: [s]
    nuclei: [8]
    protons: {CDCl3: [3.71], DMSO-d6: [3.57], CD3OD: [3.66], acetone-d6: [3.59], CD3CN: [3.60], C6D6: [3.35],
              CD2Cl2: [3.65], D2O: [3.75]}
    carbons: {CDCl3: [67.14], DMSO-d6: [66.36], CD3OD: [68.11], acetone-d6: [67.60], CD3CN: [67.72], C6D6: [67.16],
              CD2Cl2: [67.47], D2O: [67.19]}
  - name: cyclohexane
    patterns: [s]
    nuclei: [12]
    protons: {CDCl3: [1.43], DMSO-d6: [1.40], CD3OD: [1.45], acetone-d6: [1.43], CD3CN: [1.44], C6D6: [1.40],
              CD2Cl2: [1.44]}
    carbons: {CDCl3: [26.94], DMSO-d6: [26.33], CD3OD: [27.96], acetone-d6: [27.51], CD3CN: [27.63], C6D6: [27.23],
              CD2Cl2: [27.38]}
  - name: benzene
    patterns: [s]
    nuclei: [6]
    protons: {CDCl3: [7.36], DMSO-d6: [7.37], CD3OD: [7.33], acetone-d6: [7.36], CD3CN: [7.37], C6D6: [7.15],
              CD2Cl2: [7.35]}
    carbons: {CDCl3: [128.37], DMSO-d6: [128.30], CD3OD: [129.34], acetone-d6: [129.15], CD3CN: [129.32],
              C6D6: [128.62], CD2Cl2: [128.68]}
  - name: tert-butanol
    patterns: [s]
    nuclei: [9]
    protons: {CDCl3: [1.28], DMSO-d6: [1.11], acetone-d6: [1.18], CD3CN: [1.16], C6D6: [1.05], CD2Cl2: [1.24],
              D2O: [1.24]}
    carbons: {CDCl3: [69.15, 31.25], DMSO-d6: [66.88, 30.38], CD3OD: [69.40, 30.91], acetone-d6: [68.13, 30.72],
              CD3CN: [68.74, 30.68], C6D6: [68.19, 30.47], CD2Cl2: [69.11, 31.46], D2O: [70.36, 30.29]}
  - name: grease
    patterns: [m]
    nuclei: [2]
    protons: {CDCl3: [1.25], DMSO-d6: [1.24], CD3OD: [1.29], acetone-d6: [1.29], C6D6: [1.32], CD2Cl2: [1.27]}
    carbons: {CDCl3: [29.71], C6D6: [30.22], CD2Cl2: [30.14]}
  - name: silicone grease
    patterns: [s]
    nuclei: [6]
    protons: {CDCl3: [0.07], DMSO-d6: [-0.06], CD3OD: [0.10], acetone-d6: [0.13], CD3CN: [0.08], C6D6: [0.29],
              CD2Cl2: [0.09]}
    carbons: {CDCl3: [1.19], CD3OD: [2.10], acetone-d6: [1.40], C6D6: [1.38], CD2Cl2: [1.22]}
  - name: DMSO
    patterns: [s]
    nuclei: [6]
    protons: {CDCl3: [2.62], DMSO-d6: [2.54], CD3OD: [2.65], acetone-d6: [2.52], CD3CN: [2.50], C6D6: [1.68], D2O: [2.71]}
