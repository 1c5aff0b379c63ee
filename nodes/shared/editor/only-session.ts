import { RED } from './red';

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
