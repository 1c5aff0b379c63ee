// TLS 1.3 with a pre-shared key: each side proves that it has the key, and the key never travels.
import { constants, createHash } from 'node:crypto';
import type { ConnectionOptions, TlsOptions, TLSSocket } from 'node:tls';

const IDENTITY = 'redpitaya-stream';
const [AES, CHACHA] = ['TLS_AES_128_GCM_SHA256', 'TLS_CHACHA20_POLY1305_SHA256'];

const COMMON = {
  minVersion: 'TLSv1.3',
  // The server chooses. The board's processor has no instructions for AES.
  ciphers: (process.arch === 'arm' ? [CHACHA, AES] : [AES, CHACHA]).join(':'),
  secureOptions: constants.SSL_OP_NO_TICKET,
} as const;

const secretOf = (key: string): Buffer => createHash('sha256').update(key.trim()).digest();

/** It has no certificate, so no handshake can succeed without the key. */
export function serverEncryption(key: string): TlsOptions {
  const secret = secretOf(key);
  return {
    ...COMMON,
    honorCipherOrder: true,
    pskCallback: (_socket, identity) => (identity === IDENTITY ? secret : null),
  };
}

export function clientEncryption(key: string): ConnectionOptions {
  return {
    ...COMMON,
    pskCallback: () => ({ psk: secretOf(key), identity: IDENTITY }),
    // Asked only of a server that shows a certificate in place of the key.
    checkServerIdentity: () => new Error('It showed a certificate instead of proving the key'),
  };
}

/** TLS 1.3 treats a handshake by pre-shared key as a resumed session. */
export const provedKey = (socket: TLSSocket): boolean => socket.isSessionReused();
