// What the scanner in native/scan/frame.h must know of protocols and ports. It comes from the decoders' own tables,
// so a new tunnel needs no change in C++: the scanner leaves its frames to the decoders.

import { HAS_PORTS, PROTOCOLS } from '../protocols.js';
import { IPV6_EXTENSIONS } from './ip.js';
import { TUNNEL_PORTS, TUNNEL_PROTOCOLS, VXLAN_PORTS } from './tunnels.js';

// As `Rules` in native/scan/frame.h has them. A flag of 1 says that a protocol has ports.
const IS_EXTENSION = 2;
const IS_TUNNEL = 4;
const HAS_TUNNEL_PORTS = 8;
const VXLAN = 1;
const OTHER_TUNNEL = 2;

function build(inner: boolean): Uint8Array {
  const rules = new Uint8Array(256 + 65_536);
  const ports = rules.subarray(256);
  rules.set(HAS_PORTS);
  for (const protocol of IPV6_EXTENSIONS) rules[protocol] |= IS_EXTENSION;
  if (!inner) return rules;
  for (const protocol of TUNNEL_PROTOCOLS) rules[protocol] |= IS_TUNNEL;
  rules[PROTOCOLS.udp] |= HAS_TUNNEL_PORTS;
  for (const port of TUNNEL_PORTS) ports[port] = VXLAN_PORTS.includes(port) ? VXLAN : OTHER_TUNNEL;
  return rules;
}

const built: Uint8Array[] = [];

/** The rules for keys from the outermost IP header, or with `inner` from the innermost. */
export function scanRules(inner: boolean): Uint8Array {
  built[Number(inner)] ??= build(inner);
  return built[Number(inner)];
}
