// Lets the connection test ask this process's own sessions, instead of evicting one of them.
import { BroadcastChannel } from 'node:worker_threads';
import { deadline } from '../network/silence';
import { showAddress, type Address } from '../settings/address';
import type { ServerOs } from './findings';

export interface Holding {
  os: ServerOs;
  /** Absent until a stream's header has told. */
  inputs?: number;
}

const QUESTION = '?';
const REPLY_MS = 300;

const channelOf = (address: Address): BroadcastChannel =>
  new BroadcastChannel(`redpitaya-stream ${showAddress(address).toLowerCase()}`);

/** Until the returned function is called. */
export function announceHolding(address: Address, holding: Holding): () => void {
  const channel = channelOf(address);
  channel.onmessage = ({ data }) => data === QUESTION && channel.postMessage(holding);
  return () => channel.close();
}

/** What a session in any thread of this process knows of the server, if one is connected to it. */
export function askHolder(address: Address): Promise<Holding | undefined> {
  const channel = channelOf(address);
  return new Promise<Holding | undefined>((resolve) => {
    deadline(REPLY_MS, () => resolve(undefined));
    channel.onmessage = ({ data }) => data !== QUESTION && resolve(data as Holding);
    channel.postMessage(QUESTION);
  }).finally(() => channel.close());
}
