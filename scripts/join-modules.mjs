// Node takes over a millisecond to load each module, which adds up to more than a hook's whole work. So the
// built entry points that must start quickly get their static imports joined into them.
import { dirname, relative, resolve } from "node:path";
import { build } from "esbuild";

/** There may be only one copy of a class that `instanceof` tests, and package.js finds files from its own place. */
const shared = /[\\/](?:core[\\/]errors|verify[\\/]error|platform[\\/]package)\.js$/;

function joinInto(entry) {
  function setup({ onResolve, onLoad }) {
    // Importing a built-in reads all of its getters, and those load more of Node.
    onResolve({ filter: /^node:/ }, ({ path }) => ({ path, namespace: "built-in" }));
    onLoad({ filter: /./, namespace: "built-in" }, ({ path }) => ({
      contents: `module.exports = process.getBuiltinModule("${path}");`,
    }));
    // Importing CommonJS first starts a parser, to find its exports.
    onResolve({ filter: /^commander$/ }, ({ path }) => ({ path, namespace: "required" }));
    onLoad({ filter: /./, namespace: "required" }, ({ path }) => ({
      contents: `module.exports = process.getBuiltinModule("node:module").createRequire(OWN_URL)("${path}");`,
    }));
    onResolve({ filter: /^\./ }, ({ path, resolveDir, kind }) => {
      const target = resolve(resolveDir, path);
      if (kind === "entry-point" || (kind !== "dynamic-import" && !shared.test(target))) return undefined;
      return { path: `./${relative(dirname(entry), target).replaceAll("\\", "/")}`, external: true };
    });
  }
  return build({
    entryPoints: [entry],
    outfile: entry,
    allowOverwrite: true,
    bundle: true,
    platform: "node",
    format: "esm",
    packages: "external",
    define: { OWN_URL: "import.meta.url" },
    plugins: [{ name: "keep-apart", setup }],
  });
}

await Promise.all(
  ["connect/hook/run.js", "program.js", "operations.js", "remember.js"].map((name) =>
    joinInto(`dist/src/cli/${name}`),
  ),
);
