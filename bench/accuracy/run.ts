// Runs experiments. Traces are the outer loop, so that one at a time is in memory besides the user's.

import { allocateKeys, KEY_BYTES, type Trace } from '../traces/trace.js';
import { writeFlow, zipf } from '../traces/zipf.js';
import { type Census, takeCensus } from './census.js';
import type { Experiment, Sample } from './experiment.js';
import { type Results, summarize } from './results.js';
import { type Scale, SKEWS } from './scale.js';
import { Trial } from './trial.js';

export interface Plan {
  experiments: Experiment[];
  scale: Scale;
  /** The main trace: a user's, or the skew of a Zipf trace that each trial draws anew. */
  main: Trace | number;
}

function zipfCensus(skew: number, { updates, flows }: Scale, seed: number): Census {
  const next = zipf(skew, seed, flows);
  const keys = allocateKeys(updates);
  for (let i = 0; i < updates; i++) writeFlow(keys, i * KEY_BYTES, next());
  return takeCensus({ name: `Zipf ${skew}`, keys, count: updates });
}

export function run({ experiments, scale, main }: Plan, progress: (step: string) => void): Results {
  const jobs = experiments.flatMap(({ name, panels }) =>
    panels(scale).map((panel) => ({ name, panel, samples: [] as Sample[] })),
  );
  const mainSource = typeof main === 'number' ? main : takeCensus(main);
  let trace: Results['trace'] | undefined;
  for (let seed = 1; seed <= scale.trials; seed++) {
    for (const source of new Set([mainSource, ...SKEWS])) {
      const skew = typeof source === 'number' ? source : Number.NaN;
      const due = jobs.filter(({ panel }) =>
        panel.everySkew ? SKEWS.includes(skew) : source === mainSource,
      );
      if (due.length === 0 && trace !== undefined) continue;
      const census = typeof source === 'number' ? zipfCensus(source, scale, seed) : source;
      trace ??= { name: census.trace.name, distinct: census.counts.length };
      progress(`Trial ${seed} of ${scale.trials}: ${census.trace.name}`);
      const trial = new Trial(census, seed);
      for (const { panel, samples } of due) samples.push(...panel.measure(trial, skew));
    }
  }
  if (trace === undefined) throw new RangeError(`Expected 1 or more trials, but received ${scale.trials}.`);
  const results: Results = { scale, trace, experiments: {} };
  for (const { name, panel, samples } of jobs) {
    results.experiments[name] ??= [];
    results.experiments[name].push({ title: panel.title, series: summarize(samples) });
  }
  return results;
}
