// The EtherTypes that more than one decoder needs.

export const ETHER_TYPES = {
  IPV4: 0x0800,
  ARP: 0x0806,
  IPV6: 0x86dd,
  MPLS: 0x8847,
  PPPOE_SESSION: 0x8864,
  SERVICE_HEADER: 0x894f,
} as const;

/** Up to here, the type field of a frame is an IEEE 802.3 length, and LLC follows. */
export const MAX_802_3_LENGTH = 1500;

/** Whether a type announces a VLAN tag: a customer's, a provider's, or a provider's by its old number. */
export function isVlanTag(type: number): boolean {
  return type === 0x8100 || type === 0x88a8 || type === 0x9100;
}
