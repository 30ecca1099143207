title: Hydrogen peroxide by damping, then ADIIS, then DIIS
molecule:
  geometry: |
    O   0          0.734058  -0.05275
    O   0         -0.734058  -0.05275
    H   0.839547   0.880752   0.422001
    H  -0.839547  -0.880752   0.422001
basis: 6-31G
scf:
  guess: core
  stages:
    - { mixer: damping, until: 5e-3 }
    - { mixer: adiis, until: 1e-4, solver: lbfgs }
    - { mixer: diis }
expect: # from PySCF 2.14
  energy.total: { value: -150.7072199416, tolerance: 1e-8 }
