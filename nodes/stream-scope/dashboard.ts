// What the scope knows of FlowFuse Dashboard's chart. The editor imports this too.

/** The chart's properties that make it draw `{series, x, y}` points. */
export const CHART_SETUP = {
  category: 'series',
  categoryType: 'property',
  xAxisType: 'linear',
  xAxisProperty: 'x',
  xAxisPropertyType: 'property',
  yAxisProperty: 'y',
  yAxisPropertyType: 'property',
};

export const SETUP_HINT = 'Set Series, X and Y to the keys series, x and y';

/**
 * A new chart takes the whole payload as the y of every point. It draws nothing, and stores the square of the
 * number of points.
 */
export const needsSetup = ({ type, yAxisPropertyType, yAxisProperty }: Record<string, unknown>): boolean =>
  type === 'ui-chart' && yAxisPropertyType === 'msg' && yAxisProperty === 'payload';
