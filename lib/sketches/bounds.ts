// How likely one row may be to miss a bound, for the whole sketch to keep it with a given confidence.

/** The minimum misses only if every row does. */
export function rowRiskOfMinimum(depth: number, confidence: number): number {
  return (1 - confidence) ** (1 / depth);
}

/** The median misses only if half the rows do. */
export function rowRiskOfMedian(depth: number, confidence: number): number {
  let low = 0;
  let high = 1;
  for (let step = 0; step < 100; step++) {
    const risk = (low + high) / 2;
    if (chanceOfAtLeast(Math.ceil(depth / 2), depth, risk) <= 1 - confidence) low = risk;
    else high = risk;
  }
  return low;
}

function chanceOfAtLeast(misses: number, rows: number, risk: number): number {
  let chance = 0;
  for (let k = rows, ways = 1; k >= misses; ways = (ways * k) / (rows - k + 1), k--) {
    chance += ways * risk ** k * (1 - risk) ** (rows - k);
  }
  return chance;
}
