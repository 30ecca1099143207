/** The units in which chemists read energies. CODATA 2018, with the thermochemical calorie. */
export const KILOJOULES_PER_HARTREE = 2625.4996394799;
export const KILOCALORIES_PER_HARTREE = KILOJOULES_PER_HARTREE / 4.184;
