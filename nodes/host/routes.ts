import type { NodeAPI } from 'node-red';
import { probe, useRuntime } from './probe';

type Handler = Parameters<ReturnType<NodeAPI['auth']['needsPermission']>>;

interface Router {
  stack?: { route?: { path: string; methods?: Record<string, boolean> } }[];
}

/**
 * Adds a route to the editor's server. Routes outlive an uninstall, and the first that matches answers, so this
 * removes the one that an earlier installation left.
 */
export function addAdminRoute(
  RED: NodeAPI,
  method: 'get' | 'post',
  path: string,
  permission: string,
  handle: (request: Handler[0], response: Handler[1]) => void,
): void {
  RED.httpAdmin[method](path, RED.auth.needsPermission(permission), handle);
  // Express 4 and 5 name it differently.
  const app = RED.httpAdmin as unknown as { _router?: Router; router?: Router };
  const { stack = [] } = app._router ?? app.router ?? {};
  const same = stack.filter(({ route }) => route?.path === path && route.methods?.[method]);
  useRuntime(RED);
  probe('route table', same.length > 0);
  for (const stale of same.slice(0, -1)) stack.splice(stack.indexOf(stale), 1);
}
