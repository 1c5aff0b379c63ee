import { BoardFault } from '../board/fault';
import { Session } from '../session/session';
import { lackOf, offers, type Feature } from '../settings/backends';
import { toError } from '../settings/errors';
import { choice, list, object, optional, withDefault } from '../settings/fields';
import { parse, type Unchecked } from '../settings/parse';
import type { SessionSettings } from '../settings/session';
import { pinMask, pinsIn } from '../signal/pins';
import type { Check, Examination } from './examination';
import { gpioInput, gpioOutput } from './gpio-checks';
import { fail, pass, skip, type CheckResult, type Finding, type Progress, type Report } from './report';
import { calibration, memory, revision } from './setup-checks';
import { continuity, interrupts, lossCounts, losslessRate, offsetSign, tickUnit } from './stream-checks';
import { fullRate, triggerPosition } from './trigger-checks';

const CHECKS: Record<string, Check> = {
  revision,
  memory,
  calibration,
  continuity,
  interrupts,
  'loss-counts': lossCounts,
  trigger: triggerPosition,
  'offset-sign': offsetSign,
  'tick-unit': tickUnit,
  'full-rate': fullRate,
  'gpio-input': gpioInput,
  'gpio-output': gpioOutput,
  'lossless-rate': losslessRate,
};

/** What a check needs of the backend. */
const NEEDS: Record<string, Feature> = {
  revision: 'registers',
  memory: 'registers',
  calibration: 'registers',
  continuity: 'ramp',
  interrupts: 'registers',
  'loss-counts': 'ramp',
  trigger: 'fullRateCaptures',
  'offset-sign': 'registers',
  'tick-unit': 'registers',
  'full-rate': 'fullRateCaptures',
  'gpio-input': 'gpio',
  'gpio-output': 'gpio',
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
  const names = CHECK_NAMES.filter((name) => only?.includes(name) ?? true);
  const session = new Session({ ...settings, clock: 'realtime' });
  const facts: Report['facts'] = { node: `${process.version} on ${process.arch}` };
  const checks: CheckResult[] = [];
  const progress = (doing: string): void =>
    options.onProgress?.({ done: checks.length, total: names.length + 1, doing });
  let faulted = false;
  const { backend } = session.settings;
  let simulated = backend === 'simulator';
  session.on('fault', () => (faulted = true));
  try {
    progress('board');
    const info = await session.open();
    simulated = info.simulated;
    Object.assign(facts, info.description, { gateware: info.gateware });
    checks.push({
      name: 'board',
      ...pass(
        offers(backend, 'registers')
          ? 'The gateware answers, its clock is locked, and no other session holds it'
          : 'The server answers',
      ),
    });
    for (const name of names) {
      progress(name);
      const examination = { session, info, facts, progress, pins: pinsIn(pinMask(pins)) };
      const stopped = faulted && checks.some(({ status }) => status === 'fail');
      const lack = name in NEEDS && !offers(backend, NEEDS[name]) && lackOf(backend, NEEDS[name]);
      const obstacle = lack || (stopped && 'Not run after the fault above');
      checks.push({ name, ...(obstacle ? skip(obstacle) : await runCheck(CHECKS[name], examination)) });
    }
  } catch (error) {
    checks.push({ name: 'board', ...findingOf(error) });
  } finally {
    await session.close();
  }
  const ok = checks.every(({ status }) => status !== 'fail');
  return { version: 1, ok, simulated, facts, checks };
}
