// What `sslmode` and its companions mean to psql. The driver reads some of them otherwise, and some not at all.
import { existsSync, readFileSync } from "node:fs";
import { type ConnectionOptions, rootCertificates } from "node:tls";
import { messageOf, SetupError } from "../../core/errors.js";

export type Tls = ConnectionOptions | false;

export interface TlsSettings {
  sslmode?: string;
  sslrootcert?: string;
  sslcert?: string;
  sslkey?: string;
  sslpassword?: string;
}

const systemBundles = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/ssl/cert.pem",
];

/** The ways to connect, in the order in which they are to be tried. */
export function tlsChoices({ sslmode, sslrootcert, sslcert, sslkey, sslpassword }: TlsSettings): Tls[] {
  const usesSystem = sslrootcert === "system";
  const mode = sslmode ?? (usesSystem ? "verify-full" : "prefer");
  if (mode === "disable" && !usesSystem) return [false];
  // Anyone can get a certificate from a public authority, so only the host's name makes it worth anything.
  if (usesSystem && mode !== "verify-full") {
    throw new SetupError(`sslrootcert=system needs sslmode=verify-full, and not ${mode}.`);
  }

  const ca = usesSystem ? systemAuthorities() : read("sslrootcert", sslrootcert);
  const full = { ca, cert: read("sslcert", sslcert), key: read("sslkey", sslkey), passphrase: sslpassword };
  const encrypted = ca
    ? { ...full, checkServerIdentity: () => undefined }
    : { ...full, rejectUnauthorized: false };
  switch (mode) {
    case "allow":
      return [false, encrypted];
    case "prefer":
      return [encrypted, false];
    case "require":
    case "no-verify":
      return [encrypted];
    case "verify-ca":
      if (!ca)
        throw new SetupError("sslmode=verify-ca needs an authority: give --database-ca or sslrootcert.");
      return [encrypted];
    case "verify-full":
      return [full];
    default:
      throw new SetupError(
        `There is no sslmode "${mode}". Use disable, allow, prefer, require, verify-ca or verify-full.`,
      );
  }
}

function systemAuthorities(): string[] {
  const { SSL_CERT_FILE, NODE_EXTRA_CA_CERTS } = process.env;
  const files = [SSL_CERT_FILE || systemBundles.find((path) => existsSync(path)), NODE_EXTRA_CA_CERTS];
  const bundles = files.flatMap((path) => (path && existsSync(path) ? readFileSync(path, "utf8") : []));
  return [...bundles, ...rootCertificates];
}

function read(setting: string, path: string | undefined): string | undefined {
  try {
    return path ? readFileSync(path, "utf8") : undefined;
  } catch (error) {
    throw new SetupError(`Cannot read the database's ${setting}: ${messageOf(error)}`);
  }
}
