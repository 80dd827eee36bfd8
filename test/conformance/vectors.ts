// Checks the verifier and canonical JSON against public test vectors, which are not part of this project.
//   npm run check:vectors -- FOLDER
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { canonicalJson } from "../../src/core/context/hash.js";
import { consistencyRanges, Tree } from "../../src/features/ledger/tree.js";
import { canonicalForm } from "../../src/features/ledger/verify/bytes.js";
import { openCheckpoint, verifyConsistency } from "../../src/features/ledger/verify/checkpoint.js";
import { includes, isConsistent, leafHash, RunningTree } from "../../src/features/ledger/verify/merkle.js";
import { openNote, parseKey } from "../../src/features/ledger/verify/note.js";

const folder = process.argv[2];
assert(folder, "Give the folder of the vectors.");
const text = (path: string) => readFileSync(join(folder, path), "utf8");
const json = (path: string) => JSON.parse(text(path));
const bytes = (base64: string | null) => Buffer.from(base64 ?? "", "base64");

function each(name: string, cases: any[], check: (one: any, place: number) => void) {
  assert(cases.length > 0, `There are no ${name}.`);
  cases.forEach(check);
  console.log(`${cases.length} ${name} agree.`);
}

each("RFC 8785 documents", readdirSync(join(folder, "rfc8785/input")), (name) => {
  for (const canonical of [canonicalJson, canonicalForm])
    assert.equal(canonical(json(`rfc8785/input/${name}`)), text(`rfc8785/output/${name}`));
});
each("RFC 8785 numbers", text("rfc8785/numbers-sample.csv").trim().split(/\r?\n/), (line) => {
  const [hex, expected] = line.split(",");
  assert.equal(canonicalJson([Buffer.from(hex.padStart(16, "0"), "hex").readDoubleBE()]), `[${expected}]`);
});
each(
  "inclusion proofs",
  json("rfc6962/inclusion.json"),
  ({ file, leafIdx, treeSize, root, leafHash, proof, wantErr }) => {
    assert.equal(
      includes({ size: treeSize, root: bytes(root) }, leafIdx, bytes(leafHash), (proof ?? []).map(bytes)),
      !wantErr,
      file,
    );
  },
);
each(
  "consistency proofs",
  json("rfc6962/consistency.json"),
  ({ file, size1, size2, root1, root2, proof, wantErr }) => {
    assert.equal(
      isConsistent(
        { size: size1, root: bytes(root1) },
        { size: size2, root: bytes(root2) },
        (proof ?? []).map(bytes),
      ),
      !wantErr,
      file,
    );
  },
);

const { leafInputsHex, ...hashes } = json("rfc6962/tree.json");
const running = new RunningTree();
each("roots", Object.entries<string[]>(hashes).find(([name]) => /root/i.test(name))![1], (root, size) => {
  if (size > 0) running.append(leafHash(Buffer.from(leafInputsHex[size - 1], "hex")));
  assert.equal(Buffer.from(running.root).toString("hex"), root);
});
each("signed notes", json("signed-note/notes.json"), ({ vkey, note }) => {
  assert(note.startsWith(openNote(note, [parseKey(vkey)])));
  assert.throws(() => openNote(`x${note}`, [parseKey(vkey)]));
});

const { vkey, leavesUtf8 } = json("signed-note/tessera-log/log.json");
const tree = new Tree();
tree.append(
  0,
  leavesUtf8.map((leaf: string) => Buffer.from(leafHash(Buffer.from(leaf)))),
);
const checkpoints = Array.from({ length: leavesUtf8.length + 1 }, (_, size) =>
  openCheckpoint(text(`signed-note/tessera-log/checkpoint.${size}`), [parseKey(vkey)]),
);
each("checkpoints", checkpoints, (checkpoint, size) => {
  assert.deepEqual(Buffer.from(checkpoint.root), tree.hashOf([0, size]));
  const proof = consistencyRanges(size, [0, leavesUtf8.length]).map((range) =>
    tree.hashOf(range).toString("base64"),
  );
  verifyConsistency(checkpoint, checkpoints.at(-1)!, proof);
});
