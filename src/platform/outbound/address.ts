import ipaddr from "ipaddr.js";

const globalUnicast = ipaddr.IPv6.parseCIDR("2000::/3");

/**
 * Whether an IP address is one of the public internet. Everything else is refused by default,
 * so a range that nobody thought of is on the safe side.
 */
export function isPublicAddress(address: string): boolean {
  if (!ipaddr.isValid(address)) return false;
  const ip = ipaddr.process(address);
  if (ip instanceof ipaddr.IPv4) return ip.range() === "unicast";
  // A NAT64 gateway passes the connection on to the IPv4 address in the last four bytes.
  if (ip.range() === "rfc6052") {
    const wellKnownPrefix = ip.parts.slice(2, 6).every((part) => part === 0);
    return wellKnownPrefix && isPublicAddress(ip.toByteArray().slice(12).join("."));
  }
  return ip.range() === "unicast" && ip.match(globalUnicast);
}

/** Whether a URL's host is known to be private without asking DNS. */
export function isPrivateHost(hostname: string): boolean {
  const host = hostname.replace(/^\[|\]$/g, "");
  if (ipaddr.isValid(host)) return !isPublicAddress(host);
  return /(?:^|\.)localhost\.?$/i.test(host);
}
