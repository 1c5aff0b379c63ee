// Lets the connection test ask this process's own sessions, instead of evicting one of them.
import { BroadcastChannel } from 'node:worker_threads';
import { deadline } from '../network/silence';
import { showAddress, type Address } from '../settings/address';
import type { ServerOs } from './findings';

const QUESTION = '?';
const REPLY_MS = 300;

const channelOf = (address: Address): BroadcastChannel =>
  new BroadcastChannel(`redpitaya-stream ${showAddress(address).toLowerCase()}`);

/** Until the returned function is called. */
export function announceHolding(address: Address, os: ServerOs): () => void {
  const channel = channelOf(address);
  channel.onmessage = ({ data }) => data === QUESTION && channel.postMessage(os);
  return () => channel.close();
}

/** The server's OS, if a session in any thread of this process is connected to it. */
export function askHolder(address: Address): Promise<ServerOs | undefined> {
  const channel = channelOf(address);
  return new Promise<ServerOs | undefined>((resolve) => {
    deadline(REPLY_MS, () => resolve(undefined));
    channel.onmessage = ({ data }) => data !== QUESTION && resolve(data as ServerOs);
    channel.postMessage(QUESTION);
  }).finally(() => channel.close());
}
