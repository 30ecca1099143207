title: F2, whose closed-shell solution is a saddle point of UHF
molecule:
  geometry: |
    F 0 0 0
    F 0 0 1.41
basis: cc-pVDZ
method: uhf
expect: # from PySCF 2.14, with its instabilities followed
  energy.total: { value: -198.69550259, tolerance: 1e-7 }
  scf.stability: stable
