title: H2 in eight s functions on the corners of a cube
molecule:
  geometry: |
    H 0 0  0.7
    H 0 0 -0.7
  units: bohr
basis: none
task: gradient
parameters: { L: 1.0, a: 0.7 }
custom:
  - grid: { counts: [2, 2, 2], spacing: L }
    center: [0, 0, 0]
    shell: s
    exponents: [a^2]
expect: # PySCF 2.14's energy, and five-point differences of it
  energy.total: { value: -0.9361080222, tolerance: 1e-8 }
  parameterGradient.L: { value: -0.0300298, tolerance: 1e-6 }
  parameterGradient.a: { value: 0.3664191, tolerance: 1e-6 }
