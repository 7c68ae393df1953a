import { wrongType } from '../../check.js';
import {
  checkFrames,
  checkMeaning,
  checkPacketTimes,
  checkWindowSpan,
  type Meaning,
  NO_NOTES,
  type Notes,
  type PacketTimes,
  type WindowSpan,
} from './notes.js';

/** @internal The notes of a sketch, to read or change without checks. */
export let notesOf: (sketch: Annotated) => Notes;

/** The members of a sketch that describe its traffic. They play no part in counting. */
export abstract class Annotated {
  readonly #notes: Notes = { ...NO_NOTES };

  static {
    notesOf = (sketch) => {
      if (#notes in Object(sketch)) return sketch.#notes;
      throw wrongType('this', 'a sketch', sketch);
    };
  }

  /** What the keys and weights stand for. Optional; `FlowMonitor` and the command set it. */
  get meaning(): Meaning | undefined {
    return notesOf(this).meaning;
  }

  set meaning(meaning: Meaning | undefined) {
    notesOf(this).meaning = checkMeaning(meaning);
  }

  /** How many frames of the same traffic had no key to count. It is stored, and merging adds it up. */
  get skipped(): number {
    return notesOf(this).skipped;
  }

  set skipped(frames: number) {
    notesOf(this).skipped = checkFrames('skipped', frames);
  }

  /** How many packets a `where` has left out. It is stored, and merging adds it up. */
  get filtered(): number {
    return notesOf(this).filtered;
  }

  set filtered(packets: number) {
    notesOf(this).filtered = checkFrames('filtered', packets);
  }

  /** The times of the first and the last packet, where they are known. It is stored, and a merge covers both. */
  get span(): PacketTimes | undefined {
    return notesOf(this).span;
  }

  set span(span: PacketTimes | undefined) {
    notesOf(this).span = checkPacketTimes(span);
  }

  /** The window of time that it counts, if it comes from one. It is stored, and a merge covers both windows. */
  get windowSpan(): WindowSpan | undefined {
    return notesOf(this).windowSpan;
  }

  set windowSpan(window: WindowSpan | undefined) {
    notesOf(this).windowSpan = checkWindowSpan(window);
  }

  /** How many of its packets belong to another window's time. It is stored, and merging adds it up. */
  get latePackets(): number {
    return notesOf(this).latePackets;
  }

  set latePackets(packets: number) {
    notesOf(this).latePackets = checkFrames('latePackets', packets);
  }
}
