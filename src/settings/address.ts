import { BACKENDS, isNetworked, type BackendName } from './backends';
import { SettingError } from './errors';
import { field, integer, optional, type Field } from './fields';
import { Unreadable } from './numeral';

const NAME = /^[\w.-]{1,253}$/;
const IPV6 = /^[\da-f]*:[\da-f]*:[\da-f:.]*(%[\w.-]+)?$/i;

/** Takes an address as a browser shows it too, since that is where users copy it from. */
export const hostField: Field<string> = field('a name or an address, such as rp-f0a235.local', (value) => {
  if (typeof value !== 'string' || value.length > 300) return undefined;
  const host = value
    .trim()
    .replace(/^https?:\/\/|\/$/gi, '')
    .replace(/^\[(.*)\]$/, '$1');
  if (NAME.test(host) || IPV6.test(host)) return host;
  return /:\d+$/.test(host) ? new Unreadable('the port has a field of its own') : undefined;
});

export const addressFields = {
  host: optional(hostField),
  port: optional(integer(1, 65535)),
};

interface Addressed {
  backend: BackendName;
  host?: string;
  port?: number;
}

export interface Address {
  host: string;
  port: number;
}

export function checkAddress({ backend, host }: Addressed): void {
  if (isNetworked(backend) && host === undefined)
    throw new SettingError('host', host, `the board's name or address, with the ${backend} backend`);
}

export const addressOf = ({ backend, host = '', port }: Addressed): Address => ({
  host,
  port: port ?? BACKENDS[backend].defaultPort ?? 0,
});

/** Whether the two cannot be open at once. */
export const competeForBoard = (a: Addressed, b: Addressed): boolean =>
  a.backend === b.backend &&
  BACKENDS[a.backend].exclusive &&
  (!isNetworked(a.backend) || showAddress(addressOf(a)) === showAddress(addressOf(b)));

export const showAddress = ({ host, port }: Address): string =>
  `${host.includes(':') ? `[${host}]` : host}:${port}`;
