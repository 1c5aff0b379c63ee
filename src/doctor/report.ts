export type Status = 'pass' | 'warn' | 'fail' | 'skip';

export interface Finding {
  status: Status;
  detail: string;
  /** A fixed name for what was found wrong. */
  fault?: string;
}

export interface CheckResult extends Finding {
  name: string;
}

export interface Report {
  version: 1;
  ok: boolean;
  simulated: boolean;
  facts: Record<string, string | number>;
  checks: CheckResult[];
}

export interface Progress {
  done: number;
  total: number;
  doing: string;
}

export const pass = (detail: string): Finding => ({ status: 'pass', detail });
export const skip = (detail: string): Finding => ({ status: 'skip', detail });
export const warn = (fault: string, detail: string): Finding => ({ status: 'warn', fault, detail });
export const fail = (fault: string, detail: string): Finding => ({ status: 'fail', fault, detail });

/** Only the streaming server serves more than one model, and names it. A board that was not opened may be any. */
const titleOf = ({ model, inputs }: Report['facts']): string =>
  inputs === undefined ? 'Red Pitaya' : `Red Pitaya ${model ?? 'STEMlab 125-14 4-Input'}`;

export function formatReport({ ok, simulated, facts, checks }: Report): string {
  const failures = checks.filter(({ status }) => status === 'fail').length;
  return [
    simulated ? 'SIMULATOR: this report says nothing about a board.' : titleOf(facts),
    '',
    ...Object.entries(facts).map(([name, value]) => `${name.padEnd(22)}${value}`),
    '',
    ...checks.map(
      ({ status, name, fault, detail }) =>
        `${status.toUpperCase()}  ${name.padEnd(16)}${fault ? `[${fault}] ` : ''}${detail}`,
    ),
    '',
    ok ? 'No check failed.' : `${failures} ${failures === 1 ? 'check' : 'checks'} failed.`,
  ].join('\n');
}
