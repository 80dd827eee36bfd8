import { readFile } from "node:fs/promises";
import type { FastifyInstance } from "fastify";
import { sha256Hex } from "../../core/context/hash.js";
import { packagePath } from "../../platform/package.js";

const files = [
  ["/", "index.html", "text/html"],
  ["/console/main.js", "main.js", "text/javascript"],
  ["/console/main.css", "main.css", "text/css"],
  ["/console/icon.svg", "icon.svg", "image/svg+xml"],
] as const;

const policy = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join("; ");

/** The page holds no data, so it needs no key. It asks for one itself. */
export function addConsoleRoutes(app: FastifyInstance): void {
  for (const [url, name, type] of files) {
    app.get(url, { config: { open: true } }, async (request, reply) => {
      const body = await readFile(packagePath(`dist/console/${name}`));
      const etag = `"${sha256Hex(body).slice(0, 32)}"`;
      reply.headers({
        etag,
        "cache-control": "no-cache",
        "content-security-policy": policy,
        "referrer-policy": "no-referrer",
        "x-content-type-options": "nosniff",
      });
      return request.headers["if-none-match"] === etag
        ? reply.code(304).send()
        : reply.type(`${type}; charset=utf-8`).send(body);
    });
  }
}
