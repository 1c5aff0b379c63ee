// What `serve` and `install-service` share.
import { hostname, networkInterfaces } from 'node:os';
import { resolve } from 'node:path';
import { defaultKeyFile } from '../serve/key-file';
import { hostField, type Address } from '../settings/address';
import { SERVE_PORT } from '../settings/backends';
import { integer } from '../settings/fields';
import { parse } from '../settings/parse';

export const SERVE_OPTIONS = {
  host: { type: 'string' },
  port: { type: 'string' },
  'key-file': { type: 'string' },
  simulator: { type: 'boolean' },
} as const;

export const optionsUsage = (defaultHost: string): string => `\
  --host ADDRESS         Where to listen; 0.0.0.0 is every network (default ${defaultHost})
  --port NUMBER          The port (default ${SERVE_PORT})
  --key-file FILE        The key, which is made if it is missing (default ~/.redpitaya-stream/key)
  --simulator            Serve the simulator instead of the board`;

export function readServeOptions(
  values: { host?: string; port?: string; 'key-file'?: string },
  defaultHost: string,
): Address & { keyFile: string } {
  return {
    host: parse(hostField, values.host ?? defaultHost, '--host'),
    port: parse(integer(0, 65535), values.port ?? SERVE_PORT, '--port'),
    keyFile: resolve(values['key-file'] ?? defaultKeyFile()),
  };
}

function namesOf(host: string): string[] {
  if (host !== '0.0.0.0' && host !== '::') return [host];
  const addresses = Object.values(networkInterfaces())
    .flatMap((list) => list ?? [])
    .filter(({ internal, family }) => !internal && family === 'IPv4');
  return [`${hostname().replace(/\.local$/, '')}.local`, ...addresses.map(({ address }) => address)];
}

export const formEntries = ({ host, port }: Address, key: string): string => `\
Enter this in the session's form in Node-RED:
  Backend  Remote
  Host     ${namesOf(host).join('  or  ')}
  Port     ${port}
  Key      ${key}`;
