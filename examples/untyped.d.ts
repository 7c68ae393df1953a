// Types for as much as the examples use of two packages that come without any.

declare module 'cap' {
  class Cap {
    /** Returns the link type. Every frame is copied to the start of `frame`. */
    open(device: string, filter: string, kernelBufferBytes: number, frame: Buffer): string;
    on(event: 'packet', listener: (length: number, truncated: boolean) => void): this;
    close(): void;
  }
  const cap: { Cap: typeof Cap };
  export default cap;
}

declare module 'node-netflowv9' {
  import type { RemoteInfo } from 'node:dgram';

  export interface NetFlowRecord {
    ipv4_src_addr?: string;
    ipv4_dst_addr?: string;
    /** 32 hexadecimal digits. */
    ipv6_src_addr?: string;
    ipv6_dst_addr?: string;
    /** The ports of version 5. */
    ipv4_src_port?: number;
    ipv4_dst_port?: number;
    /** The ports of version 9. */
    l4_src_port?: number;
    l4_dst_port?: number;
    protocol?: number;
    in_pkts?: number;
    in_bytes?: number;
    isOption?: boolean;
  }

  export default class Decoder {
    constructor(options: object);
    nfPktDecode(datagram: Buffer, sender: RemoteInfo): { flows: NetFlowRecord[] };
    nfInfoTemplates(sender: RemoteInfo): Record<number, { len: number } | undefined>;
  }
}
