import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { CHECK_NAMES, runDoctor } from '../doctor/doctor';
import { formatReport, type Progress } from '../doctor/report';
import { SIMULATED_FAULTS } from '../settings/simulator';
import type { Command } from './command';
import { interruptibly } from './stop-signals';

const USAGE = `Usage: redpitaya-stream doctor [options]

Proves a board in about a minute. Stop Node-RED's flows first. On the board, run it as root.
Exits 0 if no check failed, 1 if one did, and 2 on a wrong command line.

  --json                 Print the report as JSON
  --pins P1,P2           Also run the GPIO loopback, which DRIVES these P lines
  --only NAME,NAME       Run only these checks
  --load-gateware        Load the streaming gateware if it is not loaded
  --ranges LV,LV,HV,HV   The jumpers, for the calibration that is reported
  --offset-sign SIGN     auto, added or subtracted, as in the session
  --clock-rate RATE      Of an external clock, such as 122.88MHz
  --backend NAME         board (the default), remote, streaming-server or simulator
  --host, --port         Where a board on the network is
  --key-file FILE        The key of a remote board
  --simulator            The same as --backend simulator
  --gateware VERSION     Simulator only: 2.07, 3.00 or later
  --fault NAME           Simulator only: inject a fault; may be repeated

Checks: ${CHECK_NAMES.join(', ')}
Faults: ${SIMULATED_FAULTS.join(', ')}`;

const OPTIONS = {
  json: { type: 'boolean' },
  pins: { type: 'string' },
  only: { type: 'string' },
  'load-gateware': { type: 'boolean' },
  ranges: { type: 'string' },
  'offset-sign': { type: 'string' },
  'clock-rate': { type: 'string' },
  backend: { type: 'string' },
  simulator: { type: 'boolean' },
  gateware: { type: 'string' },
  fault: { type: 'string', multiple: true },
  host: { type: 'string' },
  port: { type: 'string' },
  'key-file': { type: 'string' },
} as const;

const CLEAR_LINE = '\r\x1b[K';

/** On stderr, so that stdout is the report alone. */
function showProgress({ done, total, doing }: Progress): void {
  const line = `[${'#'.repeat(done).padEnd(total, '.')}] ${doing}`;
  process.stderr.write(process.stderr.isTTY ? CLEAR_LINE + line : `${line}\n`);
}

async function run(args: string[]): Promise<number> {
  const { values } = parseArgs({ args, options: OPTIONS });
  const backend = values.simulator ? 'simulator' : (values.backend ?? (values.host ? 'remote' : 'board'));
  if (backend === 'board' && (values.fault ?? values.gateware))
    throw new Error('--fault and --gateware need --simulator');
  const settings = {
    backend,
    name: 'the doctor',
    host: values.host,
    port: values.port,
    key: values['key-file'] && readFileSync(values['key-file'], 'utf8'),
    ranges: values.ranges,
    loadGateware: values['load-gateware'],
    offsetSign: values['offset-sign'],
    clockRate: values['clock-rate'],
    gateware: values.gateware,
    faults: values.fault?.join(),
  };
  const report = await interruptibly((signal) =>
    runDoctor(settings, { pins: values.pins, only: values.only, onProgress: showProgress, signal }),
  );
  if (process.stderr.isTTY) process.stderr.write(CLEAR_LINE);
  console.log(values.json ? JSON.stringify(report) : formatReport(report));
  if (report.checks[0].fault === 'not-a-red-pitaya')
    console.error('To try the doctor without a board, add --simulator.');
  return report.ok ? 0 : 1;
}

export const command: Command = { usage: USAGE, run };
