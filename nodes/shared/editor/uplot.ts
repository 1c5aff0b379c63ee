import type uPlot from 'uplot';
import { RESOURCES } from './red';

const page = globalThis as unknown as { uPlot: typeof uPlot; redpitayaUplot?: Promise<typeof uPlot> };

/** Fetches uPlot from this Node-RED the first time that any node needs it. */
export function loadUplot(): Promise<typeof uPlot> {
  page.redpitayaUplot ??= new Promise((resolve, reject) => {
    $('<link>', { rel: 'stylesheet', href: `${RESOURCES}/uPlot.min.css` }).appendTo(document.head);
    const script = document.createElement('script');
    script.src = `${RESOURCES}/uPlot.iife.min.js`;
    script.onload = () => resolve(page.uPlot);
    script.onerror = () => reject(new Error('uPlot could not be loaded'));
    document.head.append(script);
  });
  return page.redpitayaUplot;
}

/** A colour of the editor's current theme, for canvases, which cannot use CSS variables. */
export function themeColour(variable: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(variable).trim() || '#888';
}

/** One colour a channel, readable on light and dark backgrounds. */
export const CHANNEL_COLOURS = ['#d99a00', '#1fa055', '#e0457b', '#2f86e0'];
