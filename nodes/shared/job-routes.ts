// Work that a button in a form starts: POST begins it, and GET follows it.
import type { NodeAPI } from 'node-red';
import type { Progress } from '../../src/doctor/report';
import { toError } from '../../src/settings/errors';
import { addAdminRoute } from '../host/routes';

/** What the editor is told of a job. */
export interface JobState<Report> {
  running: boolean;
  progress?: Progress;
  report?: Report;
  error?: string;
}

export interface Job<Report> {
  /** With `:id` in it, each node has a job of its own. */
  route: string;
  /** The node type, whose `write` permission begins the job and whose `read` permission follows it. */
  type: string;
  /** The refusal while it runs. */
  busy: string;
  /** A throw refuses the request. A rejection is the job's outcome. */
  begin(request: { id: string; body: unknown }, onProgress: (progress: Progress) => void): Promise<Report>;
}

export function addJobRoutes<Report>(RED: NodeAPI, job: Job<Report>): void {
  const states = new Map<string, JobState<Report>>();
  const stateOf = (id: string): JobState<Report> => states.get(id) ?? { running: false };

  function begin(id: string, body: unknown): void {
    if (stateOf(id).running) throw new Error(job.busy);
    const state: JobState<Report> = { running: true };
    const outcome = job.begin({ id, body }, (progress) => void (state.progress = progress));
    states.set(id, state);
    outcome.then(
      (report) => states.set(id, { running: false, report }),
      (error) => states.set(id, { running: false, error: toError(error).message }),
    );
  }

  addAdminRoute(RED, 'post', job.route, `${job.type}.write`, (request, response) => {
    const id = String(request.params.id ?? '');
    try {
      // Another site's page can post a form here, but not JSON.
      if (!request.is('json')) throw new Error('The request must be JSON');
      begin(id, request.body);
      response.status(202).json(stateOf(id));
    } catch (error) {
      response.status(400).json({ message: toError(error).message });
    }
  });
  addAdminRoute(RED, 'get', job.route, `${job.type}.read`, (request, response) => {
    response.set('Cache-Control', 'no-store').json(stateOf(String(request.params.id ?? '')));
  });
}
