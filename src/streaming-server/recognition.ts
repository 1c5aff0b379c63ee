// Which board the server runs on: learnt once, and checked against every stream.
import { CHANNELS } from '../signal/conditioning';
import { CLOCK_HZ } from '../signal/units';
import type { Admission } from './admission';
import { agreesWith, factsIn, type BoardFacts, type StreamHeader } from './board-facts';
import { boardChanged, notServed } from './faults';
import { modelWith, SERVED_BITS } from './models';
import { probe } from './probe';
import type { ReopenNote } from './reopen-note';
import type { ServerClient } from './server-client';

function refuseUnlessServed(facts: BoardFacts, note: ReopenNote): void {
  const { model, inputs } = modelWith(facts);
  if (inputs) return;
  note.keep({ board: undefined, glimpsed: undefined, refused: { model, looks: 0, at: Date.now() } });
  throw notServed(model);
}

/** Throws for a model that is not served. `expectedInputs` counts only if the server cannot tell. */
export async function recognize(
  client: ServerClient,
  { control, os }: Admission,
  note: ReopenNote,
  { expectedInputs = CHANNELS.length, signal }: { expectedInputs?: number; signal: AbortSignal },
): Promise<BoardFacts> {
  const assumed = async (): Promise<BoardFacts> => ({
    bits: SERVED_BITS,
    clockRate: CLOCK_HZ,
    inputs: os === '2.07' ? expectedInputs : await client.ask((socket) => socket.countInputs()),
  });
  const { board: known, glimpsed } = note.entries;
  const board = known ?? (await probe(client, control.secondary, signal)) ?? glimpsed ?? (await assumed());
  refuseUnlessServed(board, note);
  note.keep({ board, glimpsed: undefined });
  return board;
}

/** Throws unless a stream comes from `board`. The next opening then learns anew. */
export function checkStream(
  board: BoardFacts,
  header: StreamHeader,
  decimation: number,
  note: ReopenNote,
): void {
  if (agreesWith(board, header, decimation)) return;
  const glimpsed = factsIn(header, decimation);
  refuseUnlessServed(glimpsed, note);
  note.keep({ board: undefined, glimpsed });
  throw boardChanged(board, glimpsed);
}
