import { checkOptions, wrongType, wrongValue } from '../check.js';

/** What a sketch counts. It is stored with the sketch, and sketches that count different things do not merge. */
export interface Meaning {
  /** `'flow'`, `'src'`, `'dst'` or `'text'`, which the command knows how to print; or a word of your own. */
  readonly keys: string;
  /** `'packets'`, `'bytes'` or `'lines'`; or a word of your own. */
  readonly weights: string;
}

export function checkMeaning(meaning: Meaning | undefined): Meaning | undefined {
  if (meaning === undefined) return undefined;
  const { keys, weights } = checkOptions('meaning', meaning, ['keys', 'weights']);
  return Object.freeze({
    keys: checkWord('meaning.keys', keys),
    weights: checkWord('meaning.weights', weights),
  });
}

function checkWord(name: string, word: unknown): string {
  const expected = 'a word of up to 64 letters, digits, dots, dashes and underscores';
  if (typeof word !== 'string') throw wrongType(name, expected, word);
  if (!/^\w[\w.-]{0,63}$/.test(word)) throw wrongValue(name, expected, word);
  return word;
}
