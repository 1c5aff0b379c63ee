import type { ServerSettings } from './stream-plan';

/** How this session last lost its server. */
export interface LastContact {
  /** Unix milliseconds. */
  at: number;
  /** How often in a row the other end has ended the connection. */
  dismissals: number;
  /** The settings of a stream of ours that may still be running. */
  leftRunning?: ServerSettings;
}

/** Leaves it for the next opening. */
export type KeepContact = (contact: LastContact | undefined) => void;
