title: A Hubbard chain of six sites at half filling, U = 4t
molecule:
  file: hubbard-chain.fcidump
method: uhf
expect: # from PySCF 2.14, started from alternating spins
  energy.total: { value: -2.3724430157, tolerance: 1e-8 }
