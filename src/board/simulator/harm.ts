/** The driver did something that would harm or hang a real board. */
export class HarmError extends Error {
  constructor(what: string) {
    super(`This would harm or hang a board: ${what}`);
  }
}
