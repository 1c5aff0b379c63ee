/** One sentence on why no connection was made. */
export function networkCause(address: string, error: NodeJS.ErrnoException | 'silence'): string {
  if (error === 'silence' || error.code === 'ETIMEDOUT') return `${address} does not answer.`;
  if (error.code === 'ECONNREFUSED') return `Nothing listens at ${address}.`;
  if (error.code === 'ENOTFOUND' || error.code === 'EAI_AGAIN') return `The name in ${address} is not known.`;
  return `There is no way to ${address} (${error.code ?? error.message}).`;
}
