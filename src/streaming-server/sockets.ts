import { connect, type Socket, type TcpNetConnectOpts } from 'node:net';
import { NobodyListens } from '../network/faults';
import { Peer } from '../network/peer';
import { deadline } from '../network/silence';
import type { Address } from '../settings/address';

/** A tunnel or a proxy accepts any connection, and closes it when it finds the port behind it closed. */
const TUNNEL_MS = 250;

const START_SERVER =
  'Check the port. Open the streaming application on the board, or start streaming-server there; it needs OS 2.07 or later.';

/** `address` is that of the control port. */
export const serverAt = (address: Address, signal?: AbortSignal): Peer =>
  new Peer(address, START_SERVER, signal);

export const openControl = (server: Peer): Promise<Socket> =>
  server.connect((target) => connect({ ...target, noDelay: true }));

export const openSamples = (
  server: Peer,
  { timeoutMs, onread }: { timeoutMs?: number } & Pick<TcpNetConnectOpts, 'onread'>,
): Promise<Socket> =>
  server.connect((target) => connect({ ...target, onread }), { port: server.address.port - 1, timeoutMs });

/**
 * Whether the server has a stream, read by someone or not. Touching the control port would evict its client; a
 * second connection to the sample port, open only during a stream, does no harm.
 */
export async function hasStream(server: Peer, timeoutMs?: number): Promise<boolean> {
  const socket = await openSamples(server, { timeoutMs }).catch((error: Error) => {
    if (!(error instanceof NobodyListens)) throw error;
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
