import { BACKEND_NAMES, type BackendName } from '../../../src/settings/backends';
import { clockRateField, expectedClockRate } from '../../../src/settings/clock-rate';
import { choice, withDefault } from '../../../src/settings/fields';
import { expectedInputCount, inputCountField } from '../../../src/settings/input-count';
import { inputsField } from '../../../src/settings/inputs';
import type { Input } from '../../../src/block/block';
import { RED } from './red';
import { valueOr } from './values';

const backendField = withDefault(choice(BACKEND_NAMES), 'simulator');

export interface ChosenSession {
  backend: BackendName;
  clockRate: number;
  inputCount: number;
  inputs: Input[] | undefined;
}

export const inputCountOf = (session: Record<string, unknown>): number =>
  expectedInputCount(
    valueOr(backendField, session.backend, 'simulator'),
    valueOr(inputCountField, session.inputCount, undefined),
  );

/** What a node's form needs to know of the session that it has chosen. What is not known does not restrict it. */
export function sessionSettings(id: unknown): ChosenSession {
  const session = (RED.nodes.node(String(id)) ?? {}) as Record<string, unknown>;
  const backend = valueOr(backendField, session.backend, 'simulator');
  return {
    backend,
    clockRate: expectedClockRate({
      backend,
      clockRate: valueOr(clockRateField, session.clockRate, undefined),
    }),
    inputCount: inputCountOf(session),
    inputs: valueOr(inputsField, session.inputs, undefined),
  };
}

export const sessionClockRate = (node: Record<string, unknown>): number =>
  sessionSettings(node.session).clockRate;

export const sessionInputCount = (node: Record<string, unknown>): number =>
  sessionSettings(node.session).inputCount;

/** The id of the session that a node on the tab or subflow `flow` can use, if there is exactly one. */
export function onlySession(flow: unknown): string | undefined {
  const usable: string[] = [];
  RED.nodes.eachConfig((config) => {
    const { id, type, z, d: disabled } = config as { id: string; type: string; z?: string; d?: boolean };
    if (type === 'redpitaya-session' && !disabled && (!z || z === flow)) usable.push(id);
    return true;
  });
  return usable.length === 1 ? usable[0] : undefined;
}
