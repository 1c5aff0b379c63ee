const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Keeps these signals from ending the process, so that a command can leave the board safe first. Returns the undoing. */
export function onStopSignal(listener: (signal: NodeJS.Signals) => void): () => void {
  for (const signal of STOP_SIGNALS) process.on(signal, listener);
  return () => STOP_SIGNALS.forEach((signal) => process.off(signal, listener));
}

/** A stop signal aborts `work`, and ends the process once that has settled. */
export async function interruptibly<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const aborter = new AbortController();
  let received: NodeJS.Signals | undefined;
  const undo = onStopSignal((signal) => {
    if (!received) console.error('\nStopping, as soon as the board is safe');
    received ??= signal;
    aborter.abort();
  });
  try {
    return await work(aborter.signal);
  } finally {
    undo();
    if (received) process.kill(process.pid, received);
  }
}
