title: Water, fitted MP2/cc-pVTZ with a frozen core
molecule:
  file: water.xyz
basis: cc-pVTZ
method: mp2
integrals: fitted
expect: # from PySCF 2.14
  energy.total: { value: -76.3184086594, tolerance: 1e-7 }
