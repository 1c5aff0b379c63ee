import { BoardFault } from '../board/fault';
import type { BoardInfo } from '../driver/protocol';
import { connectorFor } from '../link/connector';
import type { Connector, Link, LinkListener } from '../link/link';
import type { SessionSettings } from '../settings/session';

/** What the server alone decides. */
export type LocalSettings = Pick<SessionSettings, 'root' | 'mapper'> & { backend: 'board' | 'simulator' };

export interface Claimant {
  readonly name?: string;
  /** Whether it has not been heard for a while. */
  readonly stalled?: boolean;
  dismiss?(fault: BoardFault): Promise<void>;
}

interface Claim {
  client: Claimant;
  link?: Link;
}

/** The board, which one client owns at a time. */
export class ServedBoard {
  private readonly connect: Connector;
  private claimed?: Claim;
  private freeing: Promise<void> = Promise.resolve();

  constructor(private readonly local: LocalSettings) {
    this.connect = connectorFor(local.backend);
  }

  get simulated(): boolean {
    return this.local.backend === 'simulator';
  }

  /** Resolves once the last owner's opening or closing has ended, and the pins are inputs. */
  get freed(): Promise<void> {
    return this.freeing;
  }

  /** Throws a BoardFault. Either way the client must call `release`. */
  async claim(
    client: Claimant,
    settings: SessionSettings,
    listener: LinkListener,
  ): Promise<{ link: Link; info: BoardInfo }> {
    const owner = this.claimed?.client;
    // A session that has lost its link must not have to wait until its own dead connection is given up.
    if (owner?.stalled && owner.name === client.name)
      void owner.dismiss?.(new BoardFault('network', 'Link lost. The same computer has connected anew.'));
    if (this.claimed)
      throw new BoardFault(
        'locked',
        `Board in use. ${this.claimed.client.name} owns it; this session takes over when that lets go.`,
      );
    const claim: Claim = (this.claimed = { client });
    await this.freeing;
    if (this.claimed !== claim) throw new BoardFault('network', 'The connection ended');
    const link = (claim.link = this.connect(listener));
    // The client moves timestamps to its own clock, so a setting of the board's must not move them.
    return { link, info: await link.call('open', { ...settings, ...this.local, steadyTime: true }) };
  }

  /** Resolves when the pins are inputs and the DMA has stopped. */
  release(client: Claimant): Promise<void> {
    const { claimed } = this;
    if (claimed?.client !== client) return Promise.resolve();
    this.claimed = undefined;
    if (claimed.link) this.freeing = claimed.link.close();
    return this.freeing;
  }
}
