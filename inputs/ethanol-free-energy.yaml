# From a SMILES string to a free energy: build, optimise, leave any saddle, and take the frequencies.
title: ethanol
molecule:
  smiles: CCO
basis: 3-21G
task: optimize
optimize: { leaveSaddle: true }
frequencies: true
thermochemistry: { temperature: 298.15, pressure: 101325 }
expect:
  optimization.stationaryPoint: minimum
  vibrations.frequencies.length: 21
