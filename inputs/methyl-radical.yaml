title: Methyl radical, UHF/cc-pVDZ
molecule:
  geometry: |
    C   0         0         0
    H   0         1.07841   0
    H   0.93393  -0.539205  0
    H  -0.93393  -0.539205  0
  multiplicity: 2
basis: cc-pVDZ
expect: # from PySCF 2.14
  energy.total: { value: -39.563800388, tolerance: 1e-8 }
  properties.spinSquared: { value: 0.76118, tolerance: 2e-5 }
