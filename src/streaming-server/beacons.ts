// Each running server announces itself once a second. Anyone on the network can send these, so none is trusted.
import { createSocket } from 'node:dgram';
import type { HeardBoard } from './findings';
import { modelInBeacon } from './models';

export interface ListenOptions {
  /** The local address to listen on; by default all, as a broadcast needs. */
  host?: string;
  port?: number;
  milliseconds?: number;
}

const BEACON_PORT = 18902;
const LISTEN_MS = 1500;
const MAX_BEACON_BYTES = 256;
const MAX_BOARDS = 64;

const FORMS = [
  { os: '3.00', form: /^(?<mac>.*)\n.*\n(?<role>[MS])\n(?<model>\d{1,3})\n$/ },
  { os: '2.07', form: /^[\d.;]*(?<role>[MS])(?<model>\d)$/ },
] as const;

const MAC = /^[\da-f]{2}(:[\da-f]{2}){5}$/i;

/** `address` is the datagram's source: the one in its text may be several, or 127.0.0.1. */
export function readBeacon(bytes: Buffer, address: string): HeardBoard | undefined {
  if (bytes.length > MAX_BEACON_BYTES) return undefined;
  for (const { os, form } of FORMS) {
    const { mac = '', role, model } = form.exec(bytes.toString('latin1'))?.groups ?? {};
    if (!role) continue;
    const named = modelInBeacon(os, Number(model));
    return {
      address,
      os,
      ...named,
      fourInputs: named.inputs === 4,
      secondary: role === 'S',
      ...(MAC.test(mac) && { name: `rp-${mac.replaceAll(':', '').slice(6).toLowerCase()}` }),
    };
  }
  return undefined;
}

const byAddress = (a: HeardBoard, b: HeardBoard): number =>
  a.address.localeCompare(b.address, 'en', { numeric: true });

/** Listens for a moment, and sends nothing. */
export function listBoards({
  host,
  port = BEACON_PORT,
  milliseconds = LISTEN_MS,
}: ListenOptions = {}): Promise<HeardBoard[]> {
  const boards = new Map<string, HeardBoard>();
  // Red Pitaya's own client may be listening too.
  const socket = createSocket({ type: 'udp4', reuseAddr: true });
  let timer: NodeJS.Timeout | undefined;
  return new Promise<HeardBoard[]>((resolve, reject) => {
    socket.on('message', (bytes, { address }) => {
      const board = readBeacon(bytes, address);
      if (board && boards.size < MAX_BOARDS) boards.set(address, board);
    });
    socket.on('error', (error) =>
      reject(new Error(`Cannot listen for boards on UDP port ${port}: ${error.message}`)),
    );
    socket.bind(port, host, () => {
      timer = setTimeout(() => resolve([...boards.values()].sort(byAddress)), milliseconds);
    });
  }).finally(() => {
    clearTimeout(timer);
    socket.close();
  });
}
