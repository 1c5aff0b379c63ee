import type { Board } from '../../board/board';
import { LinuxBoard, loadBoardGateware } from '../../board/linux/linux-board';
import { SimulatedBoard } from '../../board/simulator/simulated-board';
import type { Backend } from '../../driver/backend';
import { DmaBackend } from '../../driver/dma/dma-backend';
import type { Post } from '../../driver/protocol';
import type { SessionSettings } from '../../settings/session';
import type { LastContact } from '../../streaming-server/last-contact';
import { Simulation } from './simulation';

export interface Opened {
  backend: Backend;
  simulation?: Simulation;
  /** Called last, after the backend has been shut down. */
  release?(): void;
}

type Opener = (
  settings: SessionSettings,
  post: Post,
  wake: () => void,
  kept: unknown,
) => Opened | Promise<Opened>;

function overBoard(board: Board, settings: SessionSettings, post: Post): Opened {
  try {
    return { backend: new DmaBackend(board, settings, post), release: () => board.close() };
  } catch (error) {
    board.close();
    throw error;
  }
}

async function openBoard(settings: SessionSettings, post: Post): Promise<Opened> {
  if (settings.loadGateware) await loadBoardGateware(settings, () => post({ about: 'loading' }));
  return overBoard(new LinuxBoard(settings), settings, post);
}

function openSimulator(settings: SessionSettings, post: Post): Opened {
  const board = new SimulatedBoard(settings);
  return { ...overBoard(board, settings, post), simulation: new Simulation(board, post) };
}

const openStreamingServer: Opener = async (settings, post, wake, kept) => {
  const { openServerBackend } = await import('../../streaming-server/server-backend.js');
  const keep = (value: unknown): void => post({ about: 'reopenNote', value });
  return {
    backend: await openServerBackend(settings, wake, { kept: kept as LastContact | undefined, keep }),
  };
};

const OPENERS: Partial<Record<SessionSettings['backend'], Opener>> = {
  board: openBoard,
  simulator: openSimulator,
  'streaming-server': openStreamingServer,
};

/** `wake` asks for a turn of the driver, for a backend whose news comes through the event loop. */
export async function openBackend(
  settings: SessionSettings,
  post: Post,
  wake: () => void,
  kept: unknown,
): Promise<Opened> {
  const open = OPENERS[settings.backend];
  if (!open) throw new Error(`No driver runs here for the ${settings.backend} backend`);
  return open(settings, post, wake, kept);
}
