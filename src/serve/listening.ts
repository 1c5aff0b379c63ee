// Whether `serve` could listen at an address, and whether it does.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { connect } from 'node:tls';
import { clientEncryption, provedKey } from '../link/remote/encryption';
import { showAddress, type Address } from '../settings/address';
import { toError } from '../settings/errors';

const HANDSHAKE_MS = 5000;
const LOOPBACK_OF: Partial<Record<string, string>> = { '0.0.0.0': '127.0.0.1', '::': '::1' };

/** Throws if nothing could ever listen there. */
export async function isTaken(address: Address): Promise<boolean> {
  const server = createServer((socket) => socket.destroy());
  try {
    await once(server.listen(address.port, address.host), 'listening');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EADDRINUSE') return true;
    throw new Error(`Cannot listen on ${showAddress(address)}: ${toError(error).message}`, { cause: error });
  }
  await once(server.close(), 'close');
  return false;
}

/** Only a `serve` with this key can finish the handshake, which does not claim its board. */
export async function provesKey({ host, port }: Address, key: string): Promise<boolean> {
  const socket = connect({ host: LOOPBACK_OF[host] ?? host, port, ...clientEncryption(key) });
  try {
    await once(socket, 'secureConnect', { signal: AbortSignal.timeout(HANDSHAKE_MS) });
    return provedKey(socket);
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}
