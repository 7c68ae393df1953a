// Whose time a stamp tells. Packets do not all follow one clock: two taps may differ by minutes, a clock may
// be set, and a damaged stamp follows none. So a stamp near an earlier one is taken for the same clock's, and
// any other starts a new clock. A clock is forgotten once the others have run on for a while without it.
//
//   stamps   5.4   5.5   86405.5   5.6   5.7
//   clock     A     A       B       A     A      time came back to A, so B is a stray

import { carriesOn, wasUnset } from '../../captures/strays.js';

/** All in milliseconds of packet time, except `jumps`. */
export interface Timing {
  /** The length of a window. */
  length: number;
  lateness: number;
  /** How far ahead of a clock a stamp may be, and still be believed at once. */
  step: number;
  /** So many longer jumps in a row show that traffic is sparse, and that the stamps are right. */
  jumps: number;
}

/** More than any site has taps. It bounds the work for a capture whose stamps are noise. */
const MAX_CLOCKS = 16;
/** A clock is steady once it has stamped so many packets, over a window's length or these times. */
const STEADY = { packets: 8, shortest: 1000, longest: 10_000 };

export class Clock {
  /** Its first stamp, and its latest. */
  readonly first: number;
  now = 0; // a field that starts as a number is updated in place, which saves an allocation for each packet
  /** The time from which it was a jump, if anything came before it. */
  readonly jumpedFrom: number | undefined;
  /** Counted only until it is steady. */
  packets = 0;
  steady = false;
  /** It broke the order of time, and has not been steady since. */
  stray = false;
  /** At its last packet, another clock was ahead of it. */
  lags = false;
  /** It is going over windows that have been closed once. */
  repeats = false;
  forgotten = false;
  /** How far the clocks had run in all at its last packet. */
  heardAt = 0;
  /** It is forgotten when the clocks have run this far in all, or when this many have been started. */
  deadline = { run: 0, started: 0 };

  constructor(time: number, jumpedFrom: number | undefined) {
    this.first = this.now = time;
    this.jumpedFrom = jumpedFrom;
  }

  /** Whether it may well be a true clock: it is no stray, or has at least begun to run. */
  get isCredible(): boolean {
    return !this.stray || (!this.isNew && this.now > this.first);
  }

  /** Whether `Clocks.read` needs to see each of its packets. */
  get isNew(): boolean {
    return this.packets < STEADY.packets;
  }
}

export class Clocks {
  /** The one that stamped the last packet comes last. */
  all: Clock[] = [];
  /** How far behind a clock a stamp may be, and still be a late one of that clock. */
  readonly back: number;
  readonly #timing: Timing;
  readonly #patience: number;
  #run = 0;
  #started = 0;
  /** The last clock's time at the last reading. Its owner may have moved it on since. */
  #lastRead = 0;
  /** How long a jump ahead must last to be believed. It is the lateness, until a jump has proved false. */
  #doubt: number;

  constructor(timing: Timing) {
    this.#timing = timing;
    this.#doubt = timing.lateness;
    // Packets of one clock are often a second out of order, and an exporter may hold a flow for a whole window.
    this.back = timing.lateness + Math.max(timing.length, 1000);
    // A quiet tap is waited for through two windows, and for ten seconds if windows are short.
    this.#patience = timing.lateness + Math.max(2 * timing.length, 10_000);
  }

  get last(): Clock | undefined {
    return this.all.at(-1);
  }

  /**
   * The clocks that packets are coming from. A clock is left out once the others have run on without it for a window.
   * One with only a few packets, such as a single late one, is left out after a second.
   */
  get active(): Clock[] {
    const { length, lateness } = this.#timing;
    const patience = (clock: Clock): number => Math.max(clock.isNew ? lateness : length, STEADY.shortest);
    return this.all.filter((clock) => clock === this.last || this.#run - clock.heardAt < patience(clock));
  }

  nearest(time: number, clocks = this.all): Clock | undefined {
    let nearest: Clock | undefined;
    for (const clock of clocks) {
      if (nearest === undefined || Math.abs(clock.now - time) < Math.abs(nearest.now - time)) nearest = clock;
    }
    return nearest;
  }

  /** Takes in a stamp, and returns its clock. */
  read(time: number): Clock {
    const { length, lateness, step } = this.#timing;
    const previous = this.last;
    if (previous !== undefined) {
      this.#run += previous.now - this.#lastRead;
      this.#renew(previous);
      previous.heardAt = this.#run;
    }
    const within = this.all.filter(({ now }) => time >= now - this.back && time <= now + step);
    // A silent clock ahead takes no packet from the running one, until that has caught up with it.
    const silent =
      previous && within.length > 1 && within.includes(previous)
        ? within.filter((each) => !this.active.includes(each))
        : [];
    const near = within.filter((each) => each.now <= time || !silent.includes(each));
    // A packet that is a little out of order stays with its neighbours, even if another clock is nearer.
    const stays =
      previous && time <= previous.now && time >= previous.now - lateness - Math.min(lateness, 1000);
    const clock = stays ? previous : (this.nearest(time, near) ?? this.#start(time));
    if (previous !== undefined && previous !== clock) {
      this.#blame(previous, clock, time);
      // The two clocks have met, and go on as one. No window need wait for the other.
      if (silent.includes(clock) && clock.now >= previous.now) {
        this.#renew(previous, 0);
        clock.stray &&= previous.stray;
      }
    }

    this.#run += Math.max(time - clock.now, 0);
    this.#lastRead = clock.now = Math.max(clock.now, time);
    if (clock.isNew) clock.packets++;
    const enough = Math.min(Math.max(length, STEADY.shortest), STEADY.longest);
    clock.steady ||= !clock.isNew && clock.now - clock.first >= enough;
    clock.stray &&= !clock.steady;
    clock.lags = this.all.some(({ now }) => now > clock.now);
    this.#forgetSilent(clock);
    return clock;
  }

  #renew({ deadline }: Clock, run = this.#patience, started = MAX_CLOCKS): void {
    deadline.run = this.#run + run;
    deadline.started = this.#started + started;
  }

  #start(time: number): Clock {
    // This may be a gap in the traffic of the clock behind, which is then forgotten soon.
    const behind = this.nearest(
      time,
      this.all.filter(({ now }) => now < time),
    );
    if (behind !== undefined && !behind.lags) this.#renew(behind, this.#doubt, this.#timing.jumps);
    this.#started++;
    return new Clock(time, this.all.findLast(({ stray }) => !stray)?.now);
  }

  /** Where packets go from one clock to another, decides whether either is a stray. */
  #blame(from: Clock, to: Clock, time: number): void {
    const { jumpedFrom } = from;
    if (time > from.now) {
      const hasNotRun = jumpedFrom === undefined && from.now === from.first;
      from.stray ||= hasNotRun && wasUnset(from.now, time) && this.#timing.lateness > 0;
      return;
    }
    const cameBack =
      jumpedFrom !== undefined && jumpedFrom < from.first && carriesOn(time, jumpedFrom, this.back);
    const wasLoneFirst = jumpedFrom === undefined && from.packets === 1;
    if (cameBack || wasLoneFirst) from.stray = !from.steady;
    if (cameBack) this.#doubt = Math.max(this.#doubt, STEADY.shortest);
    if (to.packets > 0 && !to.stray) {
      // There may have been several jumps since this clock's last packet, and all were false.
      const since = this.all.slice(this.all.indexOf(to) + 1);
      for (const clock of since) if (clock.first > time && clock.isNew) clock.stray = true;
    }
    if (to.packets === 0 && (!cameBack || from.steady)) to.stray = true;
  }

  #forgetSilent(heard: Clock): void {
    const others = this.all.filter((clock) => clock !== heard);
    for (const [i, clock] of others.entries()) {
      const { run, started } = clock.deadline;
      clock.forgotten = this.#run >= run || this.#started >= started || others.length - i >= MAX_CLOCKS;
    }
    this.all = others.filter(({ forgotten }) => !forgotten);
    this.all.push(heard);
  }
}
