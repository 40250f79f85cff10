/** Whether an IP address lies in one of some networks. */
import { BlockList, isIP } from "node:net";

export type AddressTest = (address: string | undefined) => boolean;

function familyOf(address: string): "ipv4" | "ipv6" {
  return isIP(address) === 6 ? "ipv6" : "ipv4";
}

/** Each is like 10.0.0.0/8, or one address. */
export function within(networks: readonly string[]): AddressTest {
  const list = new BlockList();
  for (const network of networks) {
    const [address = "", bits] = network.split("/");
    if (bits) list.addSubnet(address, Number(bits), familyOf(address));
    else list.addAddress(address, familyOf(address));
  }
  return (address) => address !== undefined && list.check(address, familyOf(address));
}

export const isLoopback: AddressTest = within(["127.0.0.0/8", "::1"]);
