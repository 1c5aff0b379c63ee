// The GPIO input's self-test, and the loopback. A driven pin reads back its own level, so it needs no wire.
import type { GpioOutput } from '../session/output/gpio-output';
import type { EdgeBlock } from '../block/block';
import { pinMask } from '../signal/pins';
import { withPrefix } from '../signal/units';
import { GARBLED_INPUT } from '../driver/dma/gpio/input-test';
import { toError } from '../settings/errors';
import { Observer, type Check, type Examination } from './examination';
import { fail, pass, skip } from './report';

const NO_PINS = 'Name the P lines that may be driven to run the GPIO loopback';
/** Whole output buffers of any size, so that the times at which two holds are reported differ by just this. */
const HOLD_CLOCKS = 30 * 16384 * 256;
const MAX_SHORTFALL = 0.035;
const STEPS = Array.from({ length: 4001 }, (_, i) => 200 + ((i * 37) % 211));

const hold = (value: number, clocks: number): object => ({ value, duration: `${clocks} clk` });
const highFor = (milliseconds: number): object => ({ value: 0xffff, duration: `${milliseconds} ms` });

function observeEdges({ pins, session, own }: Examination): Observer<EdgeBlock> {
  return new Observer(own(session.gpioInput({ pins, decimation: 1, format: 'edges' }, 'the doctor')));
}

/** The input tests itself whenever it starts. */
async function passesSelfTest({ session }: Examination): Promise<boolean> {
  const input = session.gpioInput({}, 'the doctor');
  try {
    await input.start();
    return true;
  } catch (error) {
    if (toError(error).message === GARBLED_INPUT) return false;
    throw error;
  } finally {
    await input.close();
  }
}

/** Reads back a steady high level. */
async function readsSteadily(examination: Examination, output: GpioOutput): Promise<boolean> {
  if (!(await passesSelfTest(examination))) return false;
  await output.play([highFor(1)]);
  const seen = observeEdges(examination);
  await seen.stream.start();
  await output.play([highFor(100)]);
  await seen.stream.close();
  const steady = ({ payload, stream }: EdgeBlock): boolean =>
    payload.length === 0 && stream.initial === pinMask(examination.pins);
  return seen.blocks.length > 0 && seen.blocks.every(steady);
}

function highOutput({ pins, session, own }: Examination): GpioOutput {
  return own(session.gpioOutput({ pins, idle: 'high' }, 'the doctor'));
}

export const gpioInput: Check = async (examination) => {
  if (!(await passesSelfTest(examination))) return fail('gpio-input-width', GARBLED_INPUT);
  if (examination.pins.length === 0) return pass('The input passes its self-test');
  if (await readsSteadily(examination, highOutput(examination)))
    return pass('Lines held high read back as steadily high');
  return fail(
    'gpio-input-width',
    'Lines held high do not read back so: input words are missing or garbled, or a line is loaded',
  );
};

/** Dropped words make a pattern end early, which shows even when the input cannot be trusted. */
async function shortfall(output: GpioOutput, holdSeconds: number): Promise<number> {
  const times: number[] = [];
  output.on('event', (event) => event.event === 'played' && times.push(event.timestamp));
  await Promise.all([
    output.play([highFor(50)]),
    output.play([hold(0xffff, HOLD_CLOCKS)]),
    // The engine keeps its pace only while something plays.
    output.play([highFor(100)]),
  ]);
  return 1 - (times[1] - times[0]) / 1000 / holdSeconds;
}

export const gpioOutput: Check = async (examination) => {
  if (examination.pins.length === 0) return skip(NO_PINS);
  const output = highOutput(examination);
  const holdSeconds = HOLD_CLOCKS / examination.info.clockRate;
  const length = withPrefix(holdSeconds, 's', 2);
  const missing = await shortfall(output, holdSeconds);
  if (missing > MAX_SHORTFALL)
    return fail(
      'gpio-output-fifo',
      `A ${length} pattern ended ${(100 * missing).toFixed(0)}% early: the output drops words`,
    );
  if (!(await readsSteadily(examination, output)))
    return skip(`A ${length} pattern took ${length}, but its edges cannot be checked with a faulty input`);

  const seen = observeEdges(examination);
  await seen.stream.start();
  // The closing hold lets the last edges through the input's buffer.
  await output.play([...STEPS.map((clocks, i) => hold(i % 2 ? 0xffff : 0, clocks)), highFor(50)]);
  await seen.stream.stop();
  const edges = seen.blocks
    .flatMap(({ payload }) => payload)
    .filter(({ pin }) => pin === examination.pins[0]);
  const wrong = STEPS.findIndex((clocks, i) => edges[i + 1]?.sample - edges[i]?.sample !== clocks);
  if (wrong < 0) return pass(`${STEPS.length} steps came back exact to the clock`);
  return fail('gpio-output-fifo', `Step ${wrong} of a pattern came back wrong: the output drops words`);
};
