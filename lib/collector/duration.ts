import { wrongType, wrongValue } from '../check.js';

/** Milliseconds, or a number with a unit: `'500ms'`, `'10s'`, `'5m'`, `'1h'`, `'1d'`. */
export type Duration = number | string;

const EXPECTED = "a whole number of milliseconds above 0, or a duration such as '10s' or '5m'";
const UNITS: Record<string, number> = { ms: 1, s: 1e3, sec: 1e3, m: 60e3, min: 60e3, h: 3600e3, d: 86400e3 };

/** In milliseconds. */
export function parseDuration(name: string, duration: unknown): number {
  if (typeof duration !== 'number' && typeof duration !== 'string') throw wrongType(name, EXPECTED, duration);
  const milliseconds = typeof duration === 'number' ? duration : parseText(duration);
  if (!Number.isSafeInteger(milliseconds) || milliseconds <= 0) throw wrongValue(name, EXPECTED, duration);
  return milliseconds;
}

function parseText(text: string): number {
  const match = /^(\d+(?:\.\d+)?|\.\d+)\s*(ms|sec|min|[smhd])$/.exec(text.trim().toLowerCase());
  return match === null ? Number.NaN : Number((Number(match[1]) * UNITS[match[2]]).toPrecision(15));
}
