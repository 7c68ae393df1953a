// Trouble that does not stop the work, but that may make its numbers wrong.

/** Goes to the `'warning'` listeners of `audience`, or becomes a process warning if it has none. */
export function emitWarning<W extends Error & { code: string }>(
  audience: { emit(event: 'warning', warning: W): boolean },
  warning: W,
): void {
  // On a later tick, so that a listener that throws cannot upset the work in hand.
  process.nextTick(() => audience.emit('warning', warning) || warnProcess(warning));
}

export function warnProcess({ message, code }: Error & { code: string }): void {
  process.emitWarning(message, { type: 'SalsaWarning', code });
}
