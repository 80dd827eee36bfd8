/** The items, each after those that it needs. Where needs run in a circle, the one that closes it is passed over. */
export function inOrderOf<Item>(items: Item[], needs: (item: Item) => Item[]): Item[] {
  const seen = new Set<Item>();
  const ordered: Item[] = [];
  // A vault's links can chain deeper than the call stack.
  const trail: { item?: Item; waiting: Item[] }[] = [{ waiting: items.toReversed() }];
  for (let step = trail.at(-1); step; step = trail.at(-1)) {
    const next = step.waiting.pop();
    if (next === undefined) {
      trail.pop();
      if (step.item !== undefined) ordered.push(step.item);
    } else if (!seen.has(next)) {
      seen.add(next);
      trail.push({ item: next, waiting: needs(next).toReversed() });
    }
  }
  return ordered;
}
