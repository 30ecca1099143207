title: Water, RHF/cc-pVDZ
molecule:
  geometry: |
    O  0   0         0.119262
    H  0   0.763239 -0.477047
    H  0  -0.763239 -0.477047
basis: cc-pVDZ
