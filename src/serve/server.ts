import { once } from 'node:events';
import type { AddressInfo, Socket } from 'node:net';
import { createServer } from 'node:tls';
import { BoardFault } from '../board/fault';
import { provedKey, serverEncryption } from '../link/remote/encryption';
import type { Address } from '../settings/address';
import { toError } from '../settings/errors';
import { parse } from '../settings/parse';
import { sessionSchema } from '../settings/session';
import { Client } from './client';
import { ServedBoard, type LocalSettings } from './served-board';
import { WaitingRoom } from './waiting-room';

const MAX_CLIENTS = 16;

export interface ServeOptions extends Address, Partial<LocalSettings> {
  key: string;
  log?: (line: string) => void;
}

export interface Server {
  address: Address;
  /** Resolves when the board is safe and free. */
  close(): Promise<void>;
}

/** A server that was killed may have left pins driven, and opening the board makes them inputs. */
async function makeSafe(board: ServedBoard, log: (line: string) => void): Promise<void> {
  const listener = { name: 'The server', onNotice: (): void => {}, onFault: (): void => {} };
  await board
    .claim(listener, parse(sessionSchema, {}), listener)
    .catch((error: unknown) => log(`The board is not ready yet. ${toError(error).message}`));
  await board.release(listener);
}

/** Lets clients that have the key use the board, one at a time. */
export async function serve({
  host,
  port,
  key,
  log = (): void => {},
  ...local
}: ServeOptions): Promise<Server> {
  if (key.trim() === '') throw new Error('The key is empty');
  const { root, mapper } = parse(sessionSchema, local);
  const board = new ServedBoard({ backend: local.backend ?? 'board', root, mapper });
  const room = new WaitingRoom();
  const clients = new Set<Client>();
  const server = createServer(serverEncryption(key), (socket) => {
    if (!provedKey(socket) || clients.size >= MAX_CLIENTS) return void socket.destroy();
    room.admit(socket);
    const client = new Client(socket, board, log);
    clients.add(client);
    socket.on('close', () => clients.delete(client));
  });
  server.on('connection', (socket: Socket) => room.enter(socket));
  if (!board.simulated) await makeSafe(board, log);
  await once(server.listen(port, host), 'listening');
  server.on('error', (error: Error) => log(`A connection was not accepted: ${error.message}`));
  return {
    address: { host, port: (server.address() as AddressInfo).port },
    async close() {
      server.close();
      room.clear();
      const stopping = new BoardFault('network', 'Link lost. The server on the board was stopped.');
      await Promise.all([...clients].map((client) => client.dismiss(stopping)));
      // A client whose socket has gone is no longer among them, though its load may still run.
      await board.freed;
    },
  };
}
