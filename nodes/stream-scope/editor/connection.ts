import type { ScopeReply } from '../../../src/scope/frame';

export type Query = Record<string, string | number | boolean | undefined>;

export class LoginNeeded extends Error {}

const FRAME_TIMEOUT_MS = 15_000;

/** The scope's routes, asked with the editor's login. */
export class Connection {
  /** `root` is the editor's address. `tokens` gives what the editor stored at the login. */
  constructor(
    readonly root: string,
    private readonly tokens: () => unknown,
  ) {}

  async frame(query: Query): Promise<ScopeReply> {
    const response = await this.get('scope', query, AbortSignal.timeout(FRAME_TIMEOUT_MS));
    return (await response.json()) as ScopeReply;
  }

  async csv(query: Query): Promise<Blob> {
    return (await this.get('scope.csv', query)).blob();
  }

  private async get(route: string, query: Query, signal?: AbortSignal): Promise<Response> {
    const given = Object.entries(query).flatMap(([name, value]) =>
      value === undefined ? [] : [[name, String(value)]],
    );
    const token = (this.tokens() as { access_token?: string } | null | undefined)?.access_token;
    const response = await fetch(`${this.root}redpitaya-stream/${route}?${new URLSearchParams(given)}`, {
      headers: token ? { Authorization: `Bearer ${token}` } : {},
      signal,
    }).catch(() => undefined);
    if (response?.ok) return response;
    if (response?.status === 401) throw new LoginNeeded();
    const refusal = response?.status === 400 ? ((await response.json()) as { message: string }) : undefined;
    throw new Error(refusal?.message ?? 'Node-RED does not answer.');
  }
}
