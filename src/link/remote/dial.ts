import { isIP } from 'node:net';
import { connect, type ConnectionOptions, type TLSSocket } from 'node:tls';
import { showAddress, type Address } from '../../settings/address';
import { clientEncryption, provedKey } from './encryption';
import { connectingFault } from './faults';
import { SILENCE_MS } from './wire';

/** Looking up a .local name can take seconds. */
const LOOKUP_MS = 15_000;
const READ_BYTES = 65536;

/** Resolves once the server has proved the key. `onBytes` must copy what it wants to keep. */
export function dial(address: Address, key: string, onBytes: (bytes: Buffer) => void): Promise<TLSSocket> {
  return new Promise((resolve, reject) => {
    const buffer = Buffer.allocUnsafeSlow(READ_BYTES);
    const onread = { buffer, callback: (length: number) => onBytes(buffer.subarray(0, length)) };
    const socket = connect({ ...address, ...clientEncryption(key), onread } as ConnectionOptions);
    let reached = false;
    let timer: NodeJS.Timeout | undefined;
    const fail = (error: Error | 'silence'): void => {
      clearTimeout(timer);
      socket.destroy();
      reject(connectingFault(showAddress(address), error, reached));
    };
    const allow = (milliseconds: number): void => {
      clearTimeout(timer);
      timer = setTimeout(() => fail('silence'), milliseconds);
    };
    allow(isIP(address.host) ? SILENCE_MS.client : LOOKUP_MS);
    socket.once('lookup', () => allow(SILENCE_MS.client));
    socket.once('connect', () => (reached = true));
    socket.on('error', fail);
    socket.once('secureConnect', () => {
      clearTimeout(timer);
      if (provedKey(socket)) resolve(socket.off('error', fail));
      else fail(new Error('It did not prove the key'));
    });
  });
}
