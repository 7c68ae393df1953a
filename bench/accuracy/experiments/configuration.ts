// How to configure SALSA: the slot size, the merge, Tango, and whether small fixed counters would do.

import { CountMinSketch, CountSketch } from 'salsa-sketch';
import {
  ALWAYS_ZERO,
  COUNT_MIN,
  type Contender,
  library,
  SALSA_COUNT_MIN,
  withSlotSizes,
} from '../contenders.js';
import {
  againstMemory,
  againstParameter,
  againstSkew,
  budgets,
  type Experiment,
  finalMetric,
  type Metric,
  NRMSE,
} from '../experiment.js';
import { geometric, MiB } from '../scale.js';

export const slotSizes: Experiment = {
  name: 'slot-sizes',
  title: 'Slot sizes at equal memory (plain SALSA has s = 8)',
  relative: true,
  panels: ({ shrink }) => [
    againstSkew('Count-Min', NRMSE, withSlotSizes(CountMinSketch, [2, 4, 16]), (2 * MiB) / shrink),
    againstSkew('Count Sketch', NRMSE, withSlotSizes(CountSketch, [2, 4, 16]), (2.5 * MiB) / shrink),
  ],
};

function variantsOfCountMin(name: string, title: string, variants: Contender[]): Experiment {
  const contenders = [SALSA_COUNT_MIN, ...variants];
  return {
    name,
    title,
    relative: true,
    panels: (scale) => [
      againstMemory('By memory', NRMSE, contenders, budgets(scale)),
      againstSkew('By skew', NRMSE, contenders, (2 * MiB) / scale.shrink),
    ],
  };
}

export const merging = variantsOfCountMin('merging', 'Count-Min: sum merge against max merge', [
  library('SALSA, sum merge', CountMinSketch, { merge: 'sum' }),
]);

export const tango = variantsOfCountMin(
  'tango',
  'Count-Min: Tango against SALSA',
  ([1, 2, 4, 8] as const).map((s) =>
    library(`Tango, s = ${s}`, CountMinSketch, { encoding: 'tango', counterBits: s }),
  ),
);

const SMALL = ([16, 8, 4] as const).map((counterBits) =>
  library(`${counterBits}-bit counters`, CountMinSketch, { encoding: 'fixed', counterBits }),
);

function heavyErrorAfter(updates: number): Metric {
  const { axis, read } = finalMetric('are', 1e-4);
  return { axis, read: (trial, contender, memory) => read(trial.prefix(updates), contender, memory) };
}

export const smallCounters: Experiment = {
  name: 'small-counters',
  title: 'Count-Min with small fixed counters, and the estimate that is always 0',
  panels({ shrink, updates }) {
    const memory = (2 * MiB) / shrink;
    const contenders = [...COUNT_MIN, ...SMALL, ALWAYS_ZERO];
    const shares = { title: 'Threshold φ', log: true, values: geometric(1e-8, 1e-2, 10) };
    const values = geometric(1 / 256, 1, 4).map((part) => Math.ceil(part * updates));
    const lengths = { title: 'Updates', log: true, values };
    return [
      againstParameter('Relative error', shares, (share) => finalMetric('are', share), contenders, memory),
      againstParameter('Absolute error', shares, (share) => finalMetric('aae', share), contenders, memory),
      againstParameter('By length, φ = 0.0001', lengths, heavyErrorAfter, contenders, memory),
    ];
  },
};
