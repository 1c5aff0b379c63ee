import { maxAdcSamples } from '../../driver/layout';
import type { SampleBlock } from '../../block/block';
import { AdcStream } from '../streams/adc-stream';
import type { SharedBoard } from '../ownership/shared-board';

export interface SamplingWish {
  channels: number[];
  /** Used unless a running stream has already set them. */
  decimation: number;
  averaging: boolean;
  blocks: number;
  blockSamples(sampleRate: number): number;
}

/** Blocks cut short by a gap or a change of settings are passed over, but not for ever. */
const MAX_SHORT_BLOCKS = 50;

function sharedSettings(board: SharedBoard, wish: SamplingWish): { decimation: number; averaging: boolean } {
  const running = [...board.adc].find((stream) => stream.running);
  if (!running?.hardware) return wish;
  const { hardware } = running;
  const obstacle =
    (hardware.ramp && 'shows the test pattern') ||
    (hardware.resolution === 8 && 'runs at 8 bits') ||
    (hardware.hardwareTrigger && 'uses the hardware trigger');
  if (obstacle) throw new Error(`Cannot measure while ${running.name} ${obstacle}. Stop it first`);
  return hardware;
}

/** Takes a few raw blocks for a measurement, beside whatever streams are running. */
export async function takeBlocks(
  board: SharedBoard,
  name: string,
  wish: SamplingWish,
  signal: AbortSignal,
): Promise<SampleBlock[]> {
  const stream = await board.connection.use((_link, { regionBytes, clockRate }) => {
    signal.throwIfAborted();
    const { decimation, averaging } = sharedSettings(board, wish);
    const blockSamples = Math.min(
      Math.ceil(wish.blockSamples(clockRate / decimation)),
      maxAdcSamples(regionBytes, 16),
    );
    return new AdcStream(board, { channels: wish.channels, decimation, averaging, blockSamples }, name);
  });
  const finished = new AbortController();
  try {
    return await new Promise((resolve, reject) => {
      const blocks: SampleBlock[] = [];
      let short = 0;
      const fail = (reason: string): void => reject(new Error(`The measurement was interrupted: ${reason}`));
      signal.addEventListener('abort', () => fail(`${name} was closed`), { signal: finished.signal });
      if (signal.aborted) fail(`${name} was closed`);
      stream.on('event', (event) => event.event === 'fault' && fail(event.message));
      stream.on('block', (block) => {
        if (block.stream.samples === stream.settings.blockSamples) blocks.push(block as SampleBlock);
        else if (++short > MAX_SHORT_BLOCKS) fail('the stream has too many gaps');
        if (blocks.length === wish.blocks) resolve([...blocks]);
      });
      stream.start().catch(reject);
    });
  } finally {
    finished.abort();
    await stream.close();
  }
}
