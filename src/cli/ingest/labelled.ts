const linesAtTop = 40;

/**
 * What a document says under a label such as Status: on a line near its top (`Status: Accepted`, also in bold, in a
 * list or in a table), or in a section with that heading. `label` is a pattern.
 */
export function labelled(whole: string, label: string): string | undefined {
  const text = withoutCodeBlocks(whole);
  const top = text.split("\n", linesAtTop).join("\n");
  const [, onLine] =
    new RegExp(`^[ \\t>*_|:#+-]*(?:${label})[*_ ]*[:|][*_: \\t]*([^\\s|].{0,2000}?)[ \\t|*_]*$`, "im").exec(
      top,
    ) ?? [];
  if (onLine) return onLine;
  const heading = new RegExp(
    `^(?:#{1,6} +[*_]*(?:${label})[*_:# ]*|(?:${label}):?\\n[-=~]{3,} *)\\n`,
    "im",
  ).exec(text);
  if (!heading) return undefined;
  const rest = text.slice(heading.index + heading[0].length);
  return rest.slice(0, /^(?:#{1,6} |.+\n[-=~]{3,} *$)/m.exec(rest)?.index).trim() || undefined;
}

export function withoutCodeBlocks(text: string): string {
  return text.replace(/^(`{3,}|~{3,}(?=\w)|~~~$)[\s\S]*?(?:^\1|(?![\s\S]))/gm, "");
}
