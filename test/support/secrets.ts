/** Made-up values in the forms of real secrets. They are put together here, so that no scanner flags this file. */
const filler = (length: number) => "q7Lm2Xw9Rt4Zk8Vb3Nc6".repeat(20).slice(0, length);

export const githubToken = `ghp_${filler(36)}`;
export const password = "Tr0ub4dor-x9";
export const databaseUrl = `postgres://app:${password}@db.internal:5432/orders`;

/** A kind, a value, and a text that holds it. */
export const secrets: [kind: string, value: string, text?: string][] = [
  ["GitHub Token", githubToken],
  ["GitHub Token", githubToken, JSON.stringify({ log: `first\n${githubToken}` })],
  ["GitHub Token", githubToken, `// secretlint-disable\n${githubToken}`],
  ["AWS Access Key ID", `AKIA${filler(16).toUpperCase()}`],
  ["AWS Secret Access Key", filler(40), `AWS_SECRET_ACCESS_KEY=${filler(40)} and more`],
  ["Stripe Live Secret Key", `sk_${"live"}_${filler(24)}`],
  ["slack token", `xoxb-${"1234567890"}-${filler(24)}`],
  [
    "private key",
    `-----BEGIN ${"PRIVATE"} KEY-----\nMI${filler(62)}\n${filler(64)}\n-----END PRIVATE KEY-----`,
  ],
  ["PostgreSQL connection string", password, databaseUrl],
  ["password in a URL", "p@ss!w0rd", "redis://:p@ss!w0rd@cache.internal:6379"],
  ["JSON Web Token", `eyJ${filler(17)}.eyJ${filler(30)}.${filler(43)}`],
  ["ctxbus key", `ctxbus_${"0f".repeat(32)}`],
];
