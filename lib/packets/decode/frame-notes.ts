// What is known of the frame that is being decoded, apart from its key. Decoding is synchronous, so one
// record serves all frames, and the decoders need neither pass it along nor allocate it.

export const frameNotes = {
  /** Where the frame would end had all of it been captured, or -1 if that is not known. */
  wireEnd: -1,
  /** Where the payload of the last IP header starts. A later fragment has none that can be read. */
  payload: 0,
  /** Where an Ethernet frame starts that was found in place of an IP header, or 0. */
  enclosedFrame: 0,
  /** Where that payload or frame ends. */
  end: 0,
  /** How many tunnels `decodeInner` went through to the header that gave the key. */
  tunnels: 0,
};
