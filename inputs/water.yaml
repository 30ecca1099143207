title: Water, RHF/cc-pVDZ
molecule:
  geometry: |
    O  0   0         0.119262
    H  0   0.763239 -0.477047
    H  0  -0.763239 -0.477047
basis: cc-pVDZ
expect: # from PySCF 2.14
  energy.total: { value: -76.0260277194, tolerance: 1e-8 }
  properties.dipole: { value: [0, 0, -0.816323], tolerance: 2e-5 }
