import { BoardFault } from '../board/fault';
import { Session } from '../session/session';
import { lackOf, offers, type Feature } from '../settings/backends';
import { showClockRate } from '../settings/clock-rate';
import { toError } from '../settings/errors';
import { choice, list, object, optional, withDefault } from '../settings/fields';
import { parse, type Parsed, type Unchecked } from '../settings/parse';
import type { SessionSettings } from '../settings/session';
import { pinMask, pinsIn } from '../signal/pins';
import { clockRate } from './clock-check';
import type { Check, Examination } from './examination';
import { gpioInput, gpioOutput } from './gpio-checks';
import { fail, pass, skip, type CheckResult, type Finding, type Progress, type Report } from './report';
import { calibration, memory, revision } from './setup-checks';
import { continuity, interrupts, lossCounts, losslessRate, offsetSign, tickUnit } from './stream-checks';
import { fullRate, triggerPosition } from './trigger-checks';

/** Each check, and what it needs of the backend. */
const CHECKS: Record<string, { check: Check; needs?: Feature }> = {
  revision: { check: revision, needs: 'registers' },
  memory: { check: memory, needs: 'registers' },
  calibration: { check: calibration, needs: 'registers' },
  'clock-rate': { check: clockRate },
  continuity: { check: continuity, needs: 'ramp' },
  interrupts: { check: interrupts, needs: 'registers' },
  'loss-counts': { check: lossCounts, needs: 'ramp' },
  trigger: { check: triggerPosition, needs: 'fullRateCaptures' },
  'offset-sign': { check: offsetSign, needs: 'registers' },
  'tick-unit': { check: tickUnit, needs: 'registers' },
  'full-rate': { check: fullRate, needs: 'fullRateCaptures' },
  'gpio-input': { check: gpioInput, needs: 'gpio' },
  'gpio-output': { check: gpioOutput, needs: 'gpio' },
  'lossless-rate': { check: losslessRate },
};

export const CHECK_NAMES = Object.keys(CHECKS);

export const doctorOptionsSchema = object({
  // The input cannot record N lines while the output runs.
  pins: withDefault(list(choice(pinsIn(0xff)), 0, 8, 'P lines'), []),
  only: optional(list(choice(CHECK_NAMES), 1, CHECK_NAMES.length, 'checks')),
});

export interface DoctorOptions {
  /** The P lines that the GPIO loopback may drive. Without any it is skipped. */
  pins?: unknown;
  /** Runs only these checks. */
  only?: unknown;
  onProgress?: (progress: Progress) => void;
  /** Ends the run, which rejects with the signal's reason once the board is free and its lines are inputs. */
  signal?: AbortSignal;
}

function findingOf(error: unknown): Finding {
  return fail(error instanceof BoardFault ? error.code : 'no-result', toError(error).message);
}

async function runCheck(check: Check, examination: Omit<Examination, 'own'>): Promise<Finding> {
  const parts: { close(): Promise<void> }[] = [];
  const own: Examination['own'] = (part) => {
    parts.unshift(part);
    return part;
  };
  try {
    return await check({ ...examination, own });
  } catch (error) {
    return findingOf(error);
  } finally {
    for (const part of parts) await part.close();
  }
}

/** Proves a board. It needs the board to itself, and drives no pin but those that it is given. */
export async function runDoctor(
  settings: Unchecked<SessionSettings>,
  options: DoctorOptions = {},
): Promise<Report> {
  const { pins, only } = parse(doctorOptionsSchema, options);
  const { signal } = options;
  signal?.throwIfAborted();
  const session = new Session({ ...settings, clock: 'realtime' });
  let abort = (): void => {};
  try {
    return await new Promise<Report>((resolve, reject) => {
      abort = () => reject(toError(signal?.reason));
      signal?.addEventListener('abort', abort);
      examine(session, { ...options, pins, only }).then(resolve, reject);
    });
  } finally {
    signal?.removeEventListener('abort', abort);
    await session.close();
  }
}

async function examine(
  session: Session,
  { pins, only, onProgress, signal }: DoctorOptions & Parsed<typeof doctorOptionsSchema>,
): Promise<Report> {
  const names = CHECK_NAMES.filter((name) => only?.includes(name) ?? true);
  const facts: Report['facts'] = { node: `${process.version} on ${process.arch}` };
  const checks: CheckResult[] = [];
  const progress = (doing: string): void => {
    signal?.throwIfAborted();
    onProgress?.({ done: checks.length, total: names.length + 1, doing });
  };
  let faulted = false;
  const { backend } = session.settings;
  let simulated = backend === 'simulator';
  session.on('fault', () => (faulted = true));
  try {
    progress('board');
    // A calibrated stream would leave an offset in the server's uncalibrated ones, and no check there needs volts.
    if (!offers(backend, 'registers')) session.calibrator({ source: 'none' });
    const info = await session.open();
    simulated = info.simulated;
    Object.assign(facts, info.description, { gateware: info.gateware, inputs: info.inputs });
    const found = offers(backend, 'registers')
      ? 'The gateware answers, its clock is locked, and no other session holds it'
      : `The server answers: a ${info.description.model} at ${showClockRate(info.clockRate)}`;
    checks.push({ name: 'board', ...pass(found) });
    const examination = { session, info, facts, progress, pins: pinsIn(pinMask(pins)) };
    for (const name of names) {
      progress(name);
      const { check, needs } = CHECKS[name];
      const stopped = faulted && checks.some(({ status }) => status === 'fail');
      if (needs && !offers(backend, needs)) checks.push({ name, ...skip(lackOf(backend, needs)) });
      else if (stopped) checks.push({ name, ...skip('Not run after the fault above') });
      else checks.push({ name, ...(await runCheck(check, examination)) });
    }
  } catch (error) {
    checks.push({ name: 'board', ...findingOf(error) });
  }
  const ok = checks.every(({ status }) => status !== 'fail');
  return { version: 1, ok, simulated, facts, checks };
}
