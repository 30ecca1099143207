title: STO-3G made anew for H2
molecule:
  geometry: |
    H 0 0 0
    H 0 0 1.4
  units: bohr
basis: STO-3G
task: optimize-basis
vary: [exponents, coefficients]
expect: # PySCF 2.14's energy, minimised by SciPy's BFGS
  energy.total: { value: -1.12302128, tolerance: 1e-6 }
