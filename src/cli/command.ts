export interface Command {
  usage: string;
  /** Gives the exit code. A throw is taken for a wrong command line. */
  run(args: string[]): number | Promise<number>;
}
