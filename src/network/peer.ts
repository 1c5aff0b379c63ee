// How both network backends reach a board.
import { lookup } from 'node:dns';
import { isIP, type Socket } from 'node:net';
import type { Address } from '../settings/address';
import { noAnswer, nobodyListens, noRoute, unknownName } from './faults';
import { deadline } from './silence';

const PATIENCE_MS = {
  /** A .local name can take several rounds of 5 s. */
  lookup: 30_000,
  /** Windows takes 2 s to report a refusal, and a lost packet is sent again after 1, 3 and 7 s. */
  connect: 8000,
  /** Once one address has refused, the machine is known to be up. */
  afterRefusal: 2500,
  /** An address has this long to itself. It may still answer afterwards. */
  headStart: 250,
};

/** A board on the network, for one opening. Its name is looked up once, and the address that answers is kept. */
export class Peer {
  private hosts?: Promise<string[]>;

  constructor(
    readonly address: Address,
    /** What to do if nothing listens. */
    readonly remedy: string,
    /** Ends what is under way, and refuses what follows. */
    private readonly signal?: AbortSignal,
  ) {}

  /** Rejects with a BoardFault. The socket's later errors are ignored, and show as its closing. */
  async connect<Kind extends Socket>(
    open: (target: Address) => Kind,
    { port = this.address.port, timeoutMs = PATIENCE_MS.connect } = {},
  ): Promise<Kind> {
    const hosts = await (this.hosts ??= findHosts(this.address.host));
    this.signal?.throwIfAborted();
    const { socket, host } = await this.race(
      hosts,
      (each) => open({ host: each, port }),
      { ...this.address, port },
      timeoutMs,
    );
    this.hosts = Promise.resolve([host]);
    return socket;
  }

  /** Node's own selection drops an attempt when it begins the next, and so loses an address that is merely slow. */
  private race<Kind extends Socket>(
    hosts: string[],
    open: (host: string) => Kind,
    address: Address,
    timeoutMs: number,
  ): Promise<{ socket: Kind; host: string }> {
    const [untried, trying, codes] = [[...hosts], new Set<Kind>(), [] as string[]];
    let cancelWait = (): void => {};
    let giveUp = (): void => {};
    return new Promise<{ socket: Kind; host: string }>((resolve, reject) => {
      const wasRefused = (): boolean => codes.includes('ECONNREFUSED');
      giveUp = () => {
        if (wasRefused()) reject(nobodyListens(address, this.remedy));
        else if (trying.size > 0 || codes.includes('ETIMEDOUT')) reject(noAnswer(address));
        else reject(noRoute(address, codes[0]));
      };
      const goOn = (): void => {
        cancelWait();
        const host = untried.shift();
        if (host !== undefined) attempt(host);
        if (trying.size === 0) return giveUp();
        const lastWaitMs = wasRefused() ? Math.min(timeoutMs, PATIENCE_MS.afterRefusal) : timeoutMs;
        cancelWait =
          untried.length > 0 ? deadline(PATIENCE_MS.headStart, goOn) : deadline(lastWaitMs, giveUp);
      };
      const attempt = (host: string): void => {
        const socket = open(host);
        trying.add(socket);
        socket.once('connect', () => trying.delete(socket) && resolve({ socket, host }));
        socket.on('error', ({ code, message }: NodeJS.ErrnoException) => {
          if (!trying.delete(socket)) return;
          codes.push(code ?? message);
          goOn();
        });
      };
      this.signal?.addEventListener('abort', giveUp);
      goOn();
    }).finally(() => {
      cancelWait();
      this.signal?.removeEventListener('abort', giveUp);
      for (const socket of trying) socket.destroy();
      trying.clear();
    });
  }
}

/** IPv4 comes first: Red Pitaya's server listens on nothing else, and ours does not by default. */
function findHosts(name: string): Promise<string[]> {
  if (isIP(name)) return Promise.resolve([name]);
  return new Promise((resolve, reject) => {
    const cancel = deadline(PATIENCE_MS.lookup, () => reject(unknownName(name)));
    lookup(name, { all: true }, (error, found) => {
      cancel();
      if (error || found.length === 0) return reject(unknownName(name, error?.code));
      resolve([...new Set(found.toSorted((a, b) => a.family - b.family).map(({ address }) => address))]);
    });
  });
}
