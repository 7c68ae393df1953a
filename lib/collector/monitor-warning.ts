import { emitWarning } from '../warnings.js';

/** Something that may make a monitor's numbers wrong. */
export interface MonitorWarning extends Error {
  code: 'WARN_SALSA_MONITOR';
  /**
   * - `'clock'`: a capture's timestamps are far from the wall clock, by which its packets are counted.
   * - `'duplicates'`: a capture holds the same packets on several interfaces.
   */
  reason: 'clock' | 'duplicates';
}

interface Audience {
  emit(event: 'warning', warning: MonitorWarning): boolean;
}

export function warnOf(monitor: Audience, reason: MonitorWarning['reason'], message: string): void {
  emitWarning(monitor, Object.assign(new Error(message), { code: 'WARN_SALSA_MONITOR' as const, reason }));
}
