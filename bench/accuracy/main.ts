// Reruns the paper's accuracy experiments, and writes their results as JSON, Markdown and SVG.

import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command, Option } from 'commander';
import { numberWhere, positiveInteger, userPath } from '../command-line.js';
import { writeFigure } from '../plots/line-chart.js';
import { readTrace } from '../traces/trace.js';
import { figureOf } from './draw.js';
import type { Experiment } from './experiment.js';
import { EXPERIMENTS } from './experiments/index.js';
import type { Results } from './results.js';
import { run } from './run.js';
import { PAPER_UPDATES, scaleOf } from './scale.js';
import { everyPoint, keyFigures } from './tables.js';

interface Options {
  full?: boolean;
  tiny?: boolean;
  updates?: number;
  trials?: number;
  skew: number;
  trace?: string;
  only?: string[];
  out: string;
  redraw?: boolean;
}

const PRESETS = {
  tiny: { updates: 30_000, trials: 2 },
  usual: { updates: PAPER_UPDATES / 64, trials: 3 },
  full: { updates: PAPER_UPDATES, trials: 10 },
};

const skew = numberWhere('a number above 0, up to 4', (value) => value > 0 && value <= 4);

async function measure(experiments: Experiment[], options: Options): Promise<Results> {
  const preset = PRESETS[options.full ? 'full' : options.tiny ? 'tiny' : 'usual'];
  const { updates = preset.updates, trials = preset.trials } = options;
  const trace = options.trace === undefined ? undefined : await readTrace(options.trace, updates);
  const plan = { experiments, scale: scaleOf(trace?.count ?? updates, trials), main: trace ?? options.skew };
  return run(plan, (step) => console.error(`${process.uptime().toFixed(0).padStart(5)} s  ${step}`));
}

async function main(options: Options): Promise<void> {
  const path = (name: string): string => join(options.out, name);
  const chosen = EXPERIMENTS.filter(({ name }) => options.only?.includes(name) ?? true);
  if (!options.redraw) {
    mkdirSync(options.out, { recursive: true });
    writeFileSync(path('results.json'), `${JSON.stringify(await measure(chosen, options), null, 1)}\n`);
  }
  const results: Results = JSON.parse(readFileSync(path('results.json'), 'utf8'));
  const measured = EXPERIMENTS.filter(({ name }) => name in results.experiments);
  const summary = keyFigures(measured, results);
  writeFileSync(path('results.md'), `${summary}\n\n${everyPoint(measured, results)}\n`);
  for (const experiment of measured)
    await writeFigure(path(`${experiment.name}.svg`), figureOf(experiment, results));
  console.log(summary);
}

const program = new Command('bench:accuracy')
  .description('Reruns the accuracy experiments of the SALSA paper. With no options it takes a few minutes.')
  .addOption(new Option('--full', "the paper's scale: 98 million updates, ten trials").conflicts('tiny'))
  .option('--tiny', 'a few seconds, to check that everything runs')
  .option('--updates <count>', 'the length of a trace; memory shrinks with it', positiveInteger)
  .option('--trials <count>', 'how many seeds to average', positiveInteger)
  .option('--skew <skew>', 'of the main Zipf trace', skew, 1)
  .addOption(
    new Option('--trace <file>', 'a capture or 13-byte records, as the main trace')
      .argParser(userPath)
      .conflicts('skew'),
  )
  .addOption(new Option('--only <name...>', 'run only these').choices(EXPERIMENTS.map(({ name }) => name)))
  .option('--out <dir>', 'where to write', userPath, 'out/accuracy')
  .addOption(
    new Option('--redraw', 'measure nothing, and draw the results.json in --out again').conflicts([
      'full',
      'tiny',
      'updates',
      'trials',
      'skew',
      'trace',
      'only',
    ]),
  )
  .action(main);

await program.parseAsync().catch((error: Error) => program.error(`error: ${error.message}`));
