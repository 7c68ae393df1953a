// One job of `salsa top --jobs`, in a worker thread.

import { CountMinSketch } from '../sketches/count-min.js';
import { Counter } from './counter.js';
import type { Job, JobResult } from './jobs.js';
import { UsageError } from './problems.js';

export default async function run({ path, flags, options }: Job): Promise<JobResult> {
  const counter = new Counter(flags, [new CountMinSketch(options)]);
  try {
    const warning = await counter.read(path);
    const { sketch } = counter;
    return { stored: sketch.meaning || sketch.total !== 0 ? sketch.serialize() : undefined, warning };
  } catch (error) {
    if (error instanceof UsageError) return { usageError: error.message };
    throw error;
  } finally {
    counter.sketch.dispose();
  }
}
