// What one opening leaves for the next.
import type { BackendHost } from '../driver/backend';
import type { BoardFacts } from './board-facts';
import type { ServerSettings } from './stream-plan';

/** How this session last lost its server. */
export interface LastContact {
  /** Unix milliseconds. */
  at: number;
  /** How often in a row the other end has ended the connection. */
  dismissals: number;
  /** The settings of a stream of ours that may still be running. */
  leftRunning?: ServerSettings;
  /** Whether another client seemed to have replaced it. */
  seemedTaken?: boolean;
}

/** A board that is not served. */
export interface Refused {
  model: string;
  /** How often its control port has been tried since, and when last, in Unix milliseconds. */
  looks: number;
  at: number;
}

interface Entries {
  contact?: LastContact;
  /** Present once no probe is needed. */
  board?: BoardFacts;
  /** From a header that contradicted `board`. It stands in for a probe that gets no samples. */
  glimpsed?: BoardFacts;
  refused?: Refused;
  hasWarnedOfOffset?: boolean;
}

export class ReopenNote {
  entries: Readonly<Entries>;

  constructor(private readonly host: BackendHost) {
    this.entries = (host.kept as Entries | undefined) ?? {};
  }

  /** A note soon expires, so an opening that fails must call this, if only without changes. */
  keep(changes: Entries): void {
    this.entries = { ...this.entries, ...changes };
    this.host.post({ about: 'reopenNote', value: this.entries });
  }
}
