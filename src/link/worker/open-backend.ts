import type { Board } from '../../board/board';
import { LinuxBoard, loadBoardGateware } from '../../board/linux/linux-board';
import { SimulatedBoard } from '../../board/simulator/simulated-board';
import type { Backend, BackendHost } from '../../driver/backend';
import { DmaBackend } from '../../driver/dma/dma-backend';
import type { Post } from '../../driver/protocol';
import type { SessionSettings } from '../../settings/session';
import { Simulation } from './simulation';

export interface Opened {
  backend: Backend;
  simulation?: Simulation;
  /** Called last, after the backend has been shut down. */
  release?(): void;
}

type Opener = (settings: SessionSettings, host: BackendHost) => Opened | Promise<Opened>;

function overBoard(board: Board, settings: SessionSettings, post: Post): Opened {
  try {
    return { backend: new DmaBackend(board, settings, post), release: () => board.close() };
  } catch (error) {
    board.close();
    throw error;
  }
}

async function openBoard(settings: SessionSettings, { post }: BackendHost): Promise<Opened> {
  if (settings.loadGateware) await loadBoardGateware(settings, () => post({ about: 'loading' }));
  return overBoard(new LinuxBoard(settings), settings, post);
}

function openSimulator(settings: SessionSettings, { post }: BackendHost): Opened {
  const board = new SimulatedBoard(settings);
  return { ...overBoard(board, settings, post), simulation: new Simulation(board, post) };
}

const openStreamingServer: Opener = async (settings, host) => {
  const { openServerBackend } = await import('../../streaming-server/server-backend.js');
  return { backend: await openServerBackend(settings, host) };
};

const OPENERS: Partial<Record<SessionSettings['backend'], Opener>> = {
  board: openBoard,
  simulator: openSimulator,
  'streaming-server': openStreamingServer,
};

export async function openBackend(settings: SessionSettings, host: BackendHost): Promise<Opened> {
  const open = OPENERS[settings.backend];
  if (!open) throw new Error(`No driver runs here for the ${settings.backend} backend`);
  return open(settings, host);
}
