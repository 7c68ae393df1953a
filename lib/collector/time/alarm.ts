/**
 * A timer that keeps neither the process alive, nor its owner unless `holds` is set. An owner that nobody else can
 * reach, and whose events nobody hears, can then be collected.
 */
export class Alarm<Owner extends object> {
  readonly #owner: WeakRef<Owner>;
  readonly #ring: (owner: Owner) => void;
  #held: Owner | undefined;
  #timer: NodeJS.Timeout | undefined;

  /** `ring` must not refer to the owner by itself. */
  constructor(owner: Owner, ring: (owner: Owner) => void) {
    this.#owner = new WeakRef(owner);
    this.#ring = ring;
  }

  get isSet(): boolean {
    return this.#timer !== undefined;
  }

  set holds(holds: boolean) {
    this.#held = holds ? this.#owner.deref() : undefined;
  }

  set(milliseconds: number): void {
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      const owner = this.#held ?? this.#owner.deref();
      if (owner !== undefined) this.#ring(owner);
    }, milliseconds).unref();
  }

  cancel(): void {
    clearTimeout(this.#timer);
  }
}
