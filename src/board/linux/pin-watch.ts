// Makes the lines inputs while no driver holds the board: gateware that comes then drives all 16.
import { findDevices, findLoader, looksLikeRedPitaya } from './discovery';
import { LOOK_EVERY_MS, QUIET_MS, SCRIPT_TIMEOUT_MS } from './gateware';
import { LinuxBoard } from './linux-board';

/** Longer than a session's longest pause between two openings, so that no moment is unwatched. */
const LINGER_MS = 5000;

/** How to end the watch over each root. */
const watches = new Map<string, () => void>();

/** False while there is no streaming gateware. */
function releasePins(root: string): boolean {
  if (!findDevices(root)) return false;
  try {
    // Opening makes the lines inputs, and touches nothing else.
    new LinuxBoard({ root, mapper: 'koffi' }).close();
  } catch {
    // Whoever holds the lock answers for the lines, and any other fault is the next opening's to report.
  }
  return true;
}

/** A driver is about to open the board, and must not find it locked. */
export function endPinWatch(root: string): void {
  watches.get(root)?.();
}

/**
 * Makes the lines inputs now, or if the gateware comes within some seconds. With `reloading`, the promise waits
 * for as long as a load seems to be under way. The rest of the watch keeps neither caller nor process waiting.
 */
export function watchPins(root: string, reloading: boolean): Promise<void> {
  endPinWatch(root);
  if (releasePins(root) || !looksLikeRedPitaya(root)) return Promise.resolve();
  return new Promise((resolve) => {
    const startedAt = performance.now();
    let waitUntil = reloading ? startedAt + QUIET_MS : startedAt;
    const end = (): void => {
      clearInterval(timer);
      process.off('exit', look);
      watches.delete(root);
      resolve();
    };
    const look = (): void => {
      const now = performance.now();
      if (releasePins(root) || now > waitUntil + LINGER_MS) return end();
      if (now >= waitUntil) stopWaiting();
      else if (now < startedAt + SCRIPT_TIMEOUT_MS && findLoader(root)) waitUntil = now + QUIET_MS;
    };
    const stopWaiting = (): void => {
      timer.unref();
      resolve();
    };
    const timer = setInterval(look, LOOK_EVERY_MS);
    process.on('exit', look);
    watches.set(root, end);
    if (!reloading) stopWaiting();
  });
}
