/** The rounding of docs/sketches.md, for a sketch that has had so many gentle decays before. */
export function decayRule(factor, gentleDecays = 0) {
  const offset = factor > 0.5 && factor < 1 ? ((gentleDecays + 1) * ((Math.sqrt(5) - 1) / 2)) % 1 : 0;
  return (count) => Math.floor(count * factor + offset);
}
