title: H2 dissociating, UHF/cc-pVDZ
molecule:
  geometry: |
    H
    H 1 r
  units: bohr
basis: cc-pVDZ
method: uhf
scan: { variable: r, from: 1, to: 8, points: 15 }
expect: # from PySCF 2.14, started with opposite spins on the two atoms
  scan.points[0].energy: { value: -1.071355466, tolerance: 1e-8 }
  scan.points[6].energy: { value: -1.001414603, tolerance: 1e-8 }
  scan.points[14].energy: { value: -0.998564761, tolerance: 1e-8 }
