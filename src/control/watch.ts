// Counts the steps at which a guarantee, or an assumption under it, has failed.

export const promiseMetrics = {
  breaches: 'The number of steps at which what the controller had promised did not come true.',
  brokenAssumptions: 'The number of steps at which the data contradicted an assumption of the guarantee.',
};

export interface Watch {
  /** Counts this step, once however often it is called, and warns the first time. Pass a constant message. */
  breach(k: number, message: string): void;
  assumptionBroken(k: number, message: string): void;
  metrics(): Record<keyof typeof promiseMetrics, number>;
}

export function createWatch({ warn }: { warn(message: string): void }): Watch {
  const counts = { breaches: 0, brokenAssumptions: 0 };
  const counted = { breaches: -1, brokenAssumptions: -1 };
  const said = new Set<string>();
  const counter = (metric: keyof typeof counts) => (k: number, message: string) => {
    if (counted[metric] !== k) counts[metric]++;
    counted[metric] = k;
    if (!said.has(message)) warn(message);
    said.add(message);
  };
  return {
    breach: counter('breaches'),
    assumptionBroken: counter('brokenAssumptions'),
    metrics: () => ({ ...counts }),
  };
}
