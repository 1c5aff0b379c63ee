export interface Command {
  usage: string;
  /** Resolves with the exit code. A throw is taken for a wrong command line. */
  run(args: string[]): Promise<number>;
}
