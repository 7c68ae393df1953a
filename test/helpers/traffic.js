import { pcap } from './captures.js';
import { ARP_FRAME, frameOf, V4_FLOW, V6_FLOW } from './frames.js';

export const OTHER_FLOW = { ...V4_FLOW, dst: '203.0.113.9', sport: 7 };

export const packetsOf = (flow, count, more) =>
  Array(count).fill({ frame: frameOf(flow), wireLength: 100, ...more });

/** Eight packets of three flows, and an ARP frame. */
export const TRAFFIC = pcap([
  ...packetsOf(V4_FLOW, 4),
  ...packetsOf(V6_FLOW, 3, { wireLength: 1000 }),
  ARP_FRAME,
  ...packetsOf(OTHER_FLOW, 1),
]);
