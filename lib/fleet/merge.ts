// Reading a fleet's windows back: which there are, and their sum.

import { codeOf, messageOf } from '../errors.js';
import type { AnySketch } from '../storage/classes.js';
import { deserialize } from '../storage/deserialize.js';
import { describeSpan, type Span } from './arguments.js';
import type { Catalog, StoredWindow } from './catalog.js';
import type { Part } from './store.js';

export interface FleetWindow extends Span {
  /** Who is counted in it, sorted. A group's merge stands for the collectors inside it. */
  collectors: string[];
}

/** The sum of a range of windows. `start` and `end` are those of the range. A publisher takes it as it is. */
export interface Merged extends FleetWindow {
  /** The same for every merge of this fleet, so that publishing a range again replaces its earlier merge. */
  id: string;
  /** Yours to keep, change or dispose of. */
  sketch: AnySketch;
  /** The windows in the sum, oldest first. */
  windows: FleetWindow[];
  /** The windows of the range that Redis is known to have lost, wholly or in part. The sum is short of them. */
  lostWindows: Span[];
}

const sortedSet = (names: string[]): string[] => [...new Set(names)].sort();

/** Leaves out the windows in which nobody is counted. */
function describeWindows(counted: Map<Span, string[]>): FleetWindow[] {
  return [...counted]
    .filter(([, names]) => names.length > 0)
    .map(([{ start, end }, names]) => ({ start, end, collectors: sortedSet(names) }));
}

export async function listWindows(catalog: Catalog, range: Span): Promise<FleetWindow[]> {
  const stored = await catalog.find(range);
  const counted = new Map<Span, string[]>();
  for (const window of stored) {
    const lists = window.sources.map(({ store, parts }) => store.collectors(parts));
    counted.set(window, (await Promise.all(lists)).flat());
  }
  await catalog.reportLosses(stored);
  return describeWindows(counted);
}

export async function mergeWindows(
  catalog: Catalog,
  range: Span,
  excluded: Set<string>,
): Promise<Pick<Merged, 'sketch' | 'collectors' | 'windows' | 'lostWindows'> | undefined> {
  const stored = await catalog.find(range);
  const items = stored.flatMap(itemsOf).filter(({ part }) => !excluded.has(part.publisher));
  const sum = new Sum();
  try {
    await sum.addAll(items);
    const lostWindows = await catalog.reportLosses(stored);
    const counted = new Map<Span, string[]>(stored.map((window) => [window, []]));
    for (const [{ window }, names] of sum.counted) counted.get(window)?.push(...names);
    const windows = describeWindows(counted);
    const collectors = sortedSet(windows.flatMap((window) => window.collectors));
    return sum.sketch && { sketch: sum.sketch, collectors, windows, lostWindows };
  } catch (error) {
    sum.sketch?.dispose();
    throw error;
  }
}

/** A part, and where it is. */
interface Item {
  window: StoredWindow;
  source: StoredWindow['sources'][number];
  part: Part;
}

const itemsOf = (window: StoredWindow): Item[] =>
  window.sources.flatMap((source) => source.parts.map((part) => ({ window, source, part })));

/**
 * Adds up parts one at a time, so it holds the sum, one other sketch and that sketch's bytes.
 *
 * A sketch keeps its own `topK` in a merge, and the keys that do not fit are gone. So when a part has a longer
 * list than the sum, the sum begins again with that part, and those before it are read a second time.
 */
class Sum {
  sketch: AnySketch | undefined;
  /** The parts in the sum, with their collectors. The sum has the options of the first. */
  readonly counted = new Map<Item, string[]>();

  async addAll(items: Item[]): Promise<void> {
    for (const item of items) {
      const contents = await item.source.store.read(item.part);
      if (contents === undefined) {
        item.source.isGone = true;
        continue;
      }
      const again = this.#add(item, contents.sketch);
      this.counted.set(item, contents.collectors);
      await this.addAll(again);
    }
  }

  /** Returns the parts that have to be added again. */
  #add({ part }: Item, bytes: Buffer): Item[] {
    let sketch: AnySketch | undefined;
    try {
      sketch = deserialize(bytes);
      // This comes first even if the sum then begins again, so that an unlike part is the one to be blamed.
      this.sketch?.merge(sketch as never); // `merge` checks the class
      if (this.sketch !== undefined && sketch.options.topK <= this.sketch.options.topK) return [];
      const again = [...this.counted.keys()];
      this.counted.clear();
      [this.sketch, sketch] = [sketch, this.sketch];
      return again;
    } catch (error) {
      // A mismatch names the first part too, since either of the two may be the wrong one.
      const [first] = this.counted.keys();
      throw blame(error, part, codeOf(error) === 'ERR_SALSA_MISMATCH' ? first?.part : undefined);
    } finally {
      sketch?.dispose();
    }
  }
}

/** An error of the same class and code that says whose sketch it is about. */
function blame(error: unknown, part: Part, unlike: Part | undefined): Error {
  const [culprit, other] = [part, unlike].map((each) => JSON.stringify(each?.publisher));
  const comparison = unlike ? ` ("the other") with that of collector ${other} ("this sketch")` : '';
  const message = `Cannot use the sketch of collector ${culprit}${comparison} for ${describeSpan(part)}.`;
  const Class = [TypeError, RangeError].find((each) => error instanceof each) ?? Error;
  const blamed = new Class(`${message} ${messageOf(error)}`, { cause: error });
  return Object.assign(blamed, { code: codeOf(error), collector: part.publisher });
}
