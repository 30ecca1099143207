title: H2 with two floating functions
molecule:
  geometry: |
    H 0 0  0.7
    H 0 0 -0.7
  units: bohr
basis: none
task: optimize-basis
parameters: { z: 0.6, a: 1.2, b: 0.5, c: 0.4 }
custom:
  - { center: [0, 0, z], shell: s, exponents: [a^2, b^2], coefficients: [c, 0.7] }
  - { center: [0, 0, -z], shell: s, exponents: [a^2, b^2], coefficients: [c, 0.7] }
expect: # PySCF 2.14's energy, minimised over the same parameters
  energy.total: { value: -1.10463598, tolerance: 1e-6 }
