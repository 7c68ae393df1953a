import test from 'ava';
import { keyRange, takeCensus } from '../../out/bench/accuracy/census.js';
import { ALWAYS_ZERO, COUNT_MIN, COUNT_SKETCH } from '../../out/bench/accuracy/contenders.js';
import { CHANGE_NRMSE } from '../../out/bench/accuracy/experiments/count-sketch-tasks.js';
import { finalErrors } from '../../out/bench/accuracy/metrics.js';
import { bytesForError, significance, summarize } from '../../out/bench/accuracy/results.js';
import { scaleOf } from '../../out/bench/accuracy/scale.js';
import { Trial } from '../../out/bench/accuracy/trial.js';

/** One update for each letter. The keys differ in their last byte alone. */
function censusOf(letters) {
  const keys = Buffer.from([...letters].map((letter) => letter.padStart(13, '.')).join(''));
  return takeCensus({ name: letters, keys, count: letters.length });
}

test('a census ranks keys by count, and knows each count on arrival', (t) => {
  const { counts, ranks, before, keys } = censusOf('cababa');
  t.deepEqual([...counts], [3, 2, 1]);
  t.deepEqual([...ranks], [2, 0, 1, 0, 1, 0]);
  t.deepEqual([...before], [0, 0, 0, 1, 1, 2]);
  t.is(keyRange(keys, 1).toString(), '............b');
});

test('the metrics of the estimate 0 are those worked by hand', (t) => {
  const errors = new Trial(censusOf('cababa'), 1).errors(ALWAYS_ZERO, 0);
  t.is(errors.nrmse, Math.sqrt((1 + 1 + 4) / 6) / 6);
  t.deepEqual(finalErrors(errors), { aae: 2, are: 1, largest: 3 });
  t.deepEqual(finalErrors(errors, 2), { aae: 2.5, are: 1, largest: 3 });
  t.deepEqual(finalErrors(errors, 1, 3), { aae: 1.5, are: 1, largest: 2 });
  t.is(finalErrors(errors, 4), undefined);
});

test('a sketch with room to spare has no error, on a trace longer than one batch', (t) => {
  const trial = new Trial(censusOf('cababa'.repeat(12_000) + 'd'.repeat(500)), 1);
  for (const contender of [...COUNT_MIN, ...COUNT_SKETCH]) {
    const errors = trial.errors(contender, 2 ** 16);
    t.deepEqual([errors.nrmse, finalErrors(errors).largest], [0, 0]);
  }
  for (const contender of COUNT_SKETCH) t.is(CHANGE_NRMSE.read(trial, contender, 2 ** 16).value, 0);
});

test('a point needs a value from every trial', (t) => {
  const sample = (x, value) => ({ series: 'a', x, value, bytes: 64 });
  t.deepEqual(summarize([sample(1, 0), sample(2, 5), sample(1, 2), sample(2, undefined)]), [
    { name: 'a', points: [{ x: 1, bytes: 64, mean: 1, margin: 12.706, trials: [0, 2] }] },
  ]);
});

test('a difference is judged trial by trial', (t) => {
  const reference = { trials: [10, 20, 30] };
  t.is(significance({ trials: [9, 18.9, 29] }, reference), -1);
  t.is(significance({ trials: [11, 21.1, 31] }, reference), 1);
  t.is(significance({ trials: [9, 22, 29] }, reference), 0);
});

test('the memory for an error is interpolated on log axes, and never extrapolated', (t) => {
  const series = {
    points: [
      { bytes: 100, mean: 16 },
      { bytes: 400, mean: 1 },
    ],
  };
  t.is(bytesForError(series, 4), 200);
  t.is(bytesForError(series, 0.5), undefined);
  t.is(bytesForError(series, 20), undefined);
});

test("memory and flows shrink with the trace, from the paper's", (t) => {
  t.like(scaleOf(98e6, 10), { shrink: 1, flows: 2 ** 24 });
  t.like(scaleOf(6_125_000, 3), { shrink: 16, flows: 2 ** 20 });
});
