/**
 * A user's text as one cell that a spreadsheet will not run. Where the list separator is a semicolon, a
 * spreadsheet splits there whatever the quotes say, so a formula is disarmed after one too.
 */
export function csvCell(text: string): string {
  const inert = text.replace(/[\p{Cc}\u2028\u2029]/gu, ' ').replace(/(^|;)(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
  return /[",;]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}
