/** A colour of the editor's current theme, for canvases, which cannot use CSS variables. */
export function themeColour(variable: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(variable).trim() || '#888';
}

/** One colour a channel, readable on light and dark backgrounds. */
export const CHANNEL_COLOURS = ['#d99a00', '#1fa055', '#e0457b', '#2f86e0'];
