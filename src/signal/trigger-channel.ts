/** The ADC channel that is watched, if one is. */
export function triggerChannel({ source }: { source: string }): number | undefined {
  return source.startsWith('ch') ? Number(source.slice(2)) : undefined;
}
