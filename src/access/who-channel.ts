/** The `<who>` forms that ask how the requester is connected: peername, sockname, sockurl and the ssf family. */
import { isIPv4, isIPv6 } from "node:net";
import { fromText } from "../text/bytes.js";
import { InputError, quote } from "../text/input-error.js";
import type { Channel, Target, Test } from "./rule.js";
import { compilePatternTemplate, compileTemplate } from "./template.js";
import { type ParseContext, type Phrase, requireValue, unknownStyle } from "./words.js";

export const CHANNEL_NAMES: ReadonlyMap<string, (channel: Channel) => string> = new Map([
  ["peername", (channel: Channel): string => channel.peerName],
  ["sockname", (channel: Channel): string => channel.socketName],
  ["sockurl", (channel: Channel): string => channel.url],
]);

export const STRENGTHS: ReadonlyMap<string, (channel: Channel) => number> = new Map([
  ["ssf", (channel: Channel): number => Math.max(channel.transportSsf, channel.tlsSsf)],
  ["transport_ssf", (channel: Channel): number => channel.transportSsf],
  ["tls_ssf", (channel: Channel): number => channel.tlsSsf],
  ["sasl_ssf", (): number => 0],
]);

export function parseStrength(phrase: Phrase, strengthOf: (channel: Channel) => number): Test {
  const text = requireValue(phrase);
  if (!/^[1-9]\d*$/.test(text)) throw new InputError(`"${phrase.keyword}" needs a number above 0`);
  return ({ requester }) => strengthOf(requester.channel) >= Number(text);
}

export function parseChannelName(
  phrase: Phrase,
  nameOf: (channel: Channel) => string,
  target: Target,
  context: ParseContext,
): Test {
  const text = requireValue(phrase);
  const { keyword, style = context.legacy ? "regex" : "exact" } = phrase;
  if (style === "regex") {
    const pattern = compilePatternTemplate(text, target, context);
    return (question) => pattern(question).test(fromText(nameOf(question.requester.channel)));
  }
  if (keyword === "peername" && (style === "ip" || style === "ipv6")) return parseNetwork(text, style);
  if (keyword === "peername" && style === "path")
    return ({ requester }) => requester.channel.peerName === `PATH=${text}`;
  if (!["exact", "base", "expand"].includes(style)) unknownStyle(phrase);
  const wanted = style === "expand" ? compileTemplate(text, target) : (): string => fromText(text);
  return (question) =>
    fromText(nameOf(question.requester.channel)).toLowerCase() === wanted(question).toLowerCase();
}

function addressBits(address: string, style: "ip" | "ipv6"): bigint | undefined {
  if (style === "ip") {
    return isIPv4(address)
      ? address.split(".").reduce((bits, octet) => (bits << 8n) | BigInt(octet), 0n)
      : undefined;
  }
  if (!isIPv6(address)) return undefined;
  // URL writes the address in hexadecimal alone, with at most one "::".
  const { hostname } = new URL(`http://[${address.replace(/%.*/, "")}]`);
  const [head = [], tail = []] = hostname
    .slice(1, -1)
    .split("::")
    .map((half) => half.split(":").filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  return groups.reduce((bits, group) => (bits << 16n) | BigInt(`0x${group}`), 0n);
}

/** `<address>[%<mask>][{<port>}]` */
function parseNetwork(text: string, style: "ip" | "ipv6"): Test {
  const [, address = "", maskText, port] = /^([^%{]+)(?:%([^{]+))?(?:\{(\d+)\})?$/.exec(text) ?? [];
  const network = addressBits(address, style);
  const mask = maskText === undefined ? -1n : addressBits(maskText, style);
  if (network === undefined || mask === undefined) {
    throw new InputError(`${quote(text)} is not an address, optionally followed by %mask and {port}`);
  }
  return ({ requester }) => {
    const [, peer = "", peerPort] = /^IP=\[?([^\]]+)\]?:(\d+)$/.exec(requester.channel.peerName) ?? [];
    const bits = addressBits(peer, style);
    return bits !== undefined && (bits & mask) === network && (port === undefined || port === peerPort);
  };
}
