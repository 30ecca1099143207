title: Ethanol from a rough start, RHF/STO-3G
molecule:
  geometry: |
    C   1.2  -0.3   0.1
    C   0     0.6   0
    O  -1.2  -0.2   0.1
    H  -1.9   0.4  -0.2
    H   0.1   1.3   0.9
    H   0     1.2  -0.9
    H   2.1   0.2   0
    H   1.2  -1.0   1.0
    H   1.1  -1.1  -0.8
basis: STO-3G
task: optimize
expect: # PySCF 2.14's energy of the anti conformer, minimised by SciPy's BFGS
  energy.total: { value: -152.1326749, tolerance: 2e-6 }
