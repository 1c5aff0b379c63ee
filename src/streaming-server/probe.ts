// A very short stream, for the sake of its first header.
import { deadline } from '../network/silence';
import { perChannel } from '../signal/conditioning';
import { factsIn, PROBE_DECIMATION, type BoardFacts, type StreamHeader } from './board-facts';
import type { ServerClient } from './server-client';
import type { StreamWish } from './stream-plan';

const WISH: StreamWish = {
  decimation: PROBE_DECIMATION,
  resolution: 8,
  // A SIGNALlab's attenuator really switches, and this is the side that takes any signal.
  ranges: perChannel(() => 'HV'),
  // A calibrated stream would spoil uncalibrated ones after it. The reverse does no harm.
  boardCalibration: false,
};

/** A secondary board sends nothing until its primary runs. */
const SECONDARY_MS = 1000;

/** Undefined if a secondary board stays silent. Leaves the server stopped, or throws the client's fault. */
export async function probe(
  client: ServerClient,
  isSecondary: boolean,
  signal: AbortSignal,
): Promise<BoardFacts | undefined> {
  signal.throwIfAborted();
  const finished = new AbortController();
  let cancelWait = (): void => {};
  const header = await new Promise<StreamHeader | void>((resolve) => {
    let scratch = new Uint8Array();
    void client.failed.then(resolve);
    signal.addEventListener('abort', () => resolve(), { signal: finished.signal });
    client.start(WISH, {
      prepared: ({ bytesPerChannel }) => (scratch = new Uint8Array(bytesPerChannel)),
      starting(roundTripMs) {
        if (isSecondary) cancelWait = deadline(roundTripMs + SECONDARY_MS, resolve);
      },
      described: resolve,
      room: () => scratch,
      arrived() {},
      confirmed() {},
    });
  });
  cancelWait();
  finished.abort();
  client.stop();
  signal.throwIfAborted();
  await client.ask(() => {});
  return header ? factsIn(header, PROBE_DECIMATION) : undefined;
}
