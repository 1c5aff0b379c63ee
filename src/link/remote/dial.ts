import { connect, type ConnectionOptions, type TLSSocket } from 'node:tls';
import { Peer } from '../../network/peer';
import { deadline } from '../../network/silence';
import type { Address } from '../../settings/address';
import { clientEncryption, provedKey } from './encryption';
import { handshakeFault, START_SERVE } from './faults';

const READ_BYTES = 65536;

interface Dialling {
  key: string;
  /** For the handshake. */
  timeoutMs: number;
  /** Destroys the socket, whenever that is. */
  signal: AbortSignal;
  /** It must copy what it wants to keep. */
  onBytes: (bytes: Buffer) => void;
}

/** Resolves once the server has proved the key. */
export async function dial(
  address: Address,
  { key, timeoutMs, signal, onBytes }: Dialling,
): Promise<TLSSocket> {
  const buffer = Buffer.allocUnsafeSlow(READ_BYTES);
  const onread = { buffer, callback: (length: number) => onBytes(buffer.subarray(0, length)) };
  const socket = await new Peer(address, START_SERVE, signal).connect((target) =>
    connect({ ...target, ...clientEncryption(key), onread } as ConnectionOptions),
  );
  signal.addEventListener('abort', () => socket.destroy());
  return new Promise((resolve, reject) => {
    const fail = (error?: Error): void => {
      cancel();
      socket.destroy();
      reject(handshakeFault(address, error));
    };
    const failSilently = (): void => fail();
    const cancel = deadline(timeoutMs, failSilently);
    socket.on('error', fail).on('close', failSilently);
    socket.once('secureConnect', () => {
      cancel();
      if (provedKey(socket)) resolve(socket.off('error', fail).off('close', failSilently));
      else fail(new Error('It did not prove the key'));
    });
  });
}
