import type { Socket } from 'node:net';

const MAX_WAITING = 32;
const HANDSHAKE_MS = 5000;

const peerOf = (socket: Socket): string => `${socket.remoteAddress} ${socket.remotePort}`;

/** Connections that have not proved the key. However many there are, a new one always gets its turn. */
export class WaitingRoom {
  private readonly waiting = new Map<string, { socket: Socket; address?: string; timer: NodeJS.Timeout }>();

  enter(socket: Socket): void {
    const peer = peerOf(socket);
    const timer = setTimeout(() => this.eject(peer), HANDSHAKE_MS);
    this.eject(peer);
    this.waiting.set(peer, { socket, address: socket.remoteAddress, timer });
    socket.on('close', () => this.waiting.get(peer)?.socket === socket && this.forget(peer));
    if (this.waiting.size > MAX_WAITING) this.eject(this.oldestOfTheBusiest());
  }

  admit(socket: Socket): void {
    this.forget(peerOf(socket));
  }

  clear(): void {
    for (const peer of this.waiting.keys()) this.eject(peer);
  }

  /** So that a flood from one machine displaces only its own connections. */
  private oldestOfTheBusiest(): string {
    const all = [...this.waiting];
    const counts = all.map(([, { address }]) => all.filter(([, other]) => other.address === address).length);
    return all[counts.indexOf(Math.max(...counts))][0];
  }

  private eject(peer: string): void {
    this.waiting.get(peer)?.socket.destroy();
    this.forget(peer);
  }

  private forget(peer: string): void {
    clearTimeout(this.waiting.get(peer)?.timer);
    this.waiting.delete(peer);
  }
}
