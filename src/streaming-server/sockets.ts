import { connect, type Socket, type TcpNetConnectOpts } from 'node:net';
import type { Address } from '../settings/address';
import { ServerAbsent, unreachable } from './faults';

/** With the second between two heartbeats, a silent peer is noticed within five. */
export const ANSWER_MS = 3000;
/** A tunnel or a proxy accepts any connection, and closes it when it finds the port behind it closed. */
const TUNNEL_MS = 250;

export const samplePortOf = ({ host, port }: Address): Address => ({ host, port: port - 1 });

/** A timer that lets waiting input in first, so that a hold-up of this thread is not blamed on the peer. */
export function deadline(milliseconds: number, expire: () => void): () => void {
  let immediate: NodeJS.Immediate | undefined;
  const timer = setTimeout(() => (immediate = setImmediate(expire)), milliseconds);
  return () => {
    clearTimeout(timer);
    clearImmediate(immediate);
  };
}

/** Rejects with a BoardFault. Later errors show only as the socket's closing. */
export function openSocket(
  address: Address,
  options: Pick<TcpNetConnectOpts, 'onread'> = {},
  timeoutMs = ANSWER_MS,
): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const socket = connect({ ...address, ...options, noDelay: true, autoSelectFamily: true });
    const fail = (error?: NodeJS.ErrnoException): void => {
      cancel();
      socket.destroy();
      reject(unreachable(address, error));
    };
    const cancel = deadline(timeoutMs, fail);
    socket.on('error', fail).once('connect', () => {
      cancel();
      resolve(socket);
    });
  });
}

/**
 * Whether the server at this control address has a stream, read by someone or not. Touching the control port
 * would evict its client; a second connection to the sample port, open only during a stream, does no harm.
 */
export async function hasStream(address: Address, timeoutMs = ANSWER_MS): Promise<boolean> {
  const socket = await openSocket(samplePortOf(address), {}, timeoutMs).catch((error: Error) => {
    if (!(error instanceof ServerAbsent)) throw error;
  });
  if (!socket) return false;
  return new Promise((resolve) => {
    const cancel = deadline(TUNNEL_MS, () => {
      resolve(!socket.readableEnded && !socket.destroyed);
      socket.destroy();
    });
    socket.resume().once('close', () => {
      cancel();
      resolve(false);
    });
  });
}
