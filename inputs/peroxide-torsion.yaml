# A relaxed scan: the dihedral is stepped, and all else is optimised.
molecule:
  smiles: OO
basis: 6-31G*
scan: { dihedral: [3, 1, 2, 4], from: 180, to: 0, points: 7 }
expect:
  scan.points.length: 7
