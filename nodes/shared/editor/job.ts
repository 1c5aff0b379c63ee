// Follows work that a button has begun in the runtime.
import type { JobState } from '../job-routes';

const POLL_MS = 300;

export interface JobView<Report> {
  route: string;
  buttons: JQuery;
  /** A `progress` element. It has no value while the job does not say how far it is. */
  bar: JQuery;
  output: JQuery;
  elementsOf(report: Report): JQuery[];
}

export function showJob<Report>(
  view: JobView<Report>,
  { running, progress, report, error }: JobState<Report>,
): void {
  const { buttons, bar, output } = view;
  buttons.prop('disabled', running);
  bar.prop('hidden', !running).attr({ value: progress?.done ?? null, max: progress?.total ?? 1 });
  const note = $('<p>', { class: error ? 'rp-error' : '' }).text(error ?? progress?.doing ?? '');
  output.empty().append(report ? view.elementsOf(report) : note);
}

/** Asks one of the package's routes: with a `body` by POST, and otherwise by GET. */
export function ask<Answer>(url: string, body?: object): JQuery.jqXHR<Answer> {
  const post = body && { method: 'POST', contentType: 'application/json', data: JSON.stringify(body) };
  return $.ajax({ url, dataType: 'json', ...post }) as JQuery.jqXHR<Answer>;
}

export function reasonOf(reply: JQuery.jqXHR): string {
  if (reply.status === 401) return 'Your login does not have the permission for this';
  return (reply.responseJSON as { message?: string } | undefined)?.message ?? 'Node-RED does not answer';
}

/** `doing` is shown until the job says more. */
export function runJob<Report>(view: JobView<Report>, body: object, doing = ''): void {
  function show(state: JobState<Report>): void {
    showJob(view, state);
    if (state.running && !state.progress) view.output.children().text(doing);
  }

  function follow(state: JobState<Report>): void {
    show(state);
    if (state.running && document.contains(view.bar[0])) setTimeout(() => request(), POLL_MS);
  }

  function request(posted?: object): void {
    void ask<JobState<Report>>(view.route, posted).then(follow, (reply: JQuery.jqXHR) =>
      show({ running: false, error: reasonOf(reply) }),
    );
  }

  // A busy Node-RED may take seconds to answer.
  show({ running: true });
  request(body);
}
