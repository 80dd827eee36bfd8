const words = new Set(
  `yes yeah yep y no nope n ok okay k sure fine good great perfect nice cool right correct agreed lgtm done thanks
  thank you please go ahead on continue proceed carry keep going do it that this try again retry next stop wait
  sounds looks hi hello`.split(/\s+/),
);

/**
 * Whether a prompt only steers the conversation that it is in, as "yes, go ahead", "2" and "/clear" do. All that it
 * could find is another conversation's "yes", and what was answered to that.
 */
export function onlySteers(prompt: string): boolean {
  if (/^(?:\/[\w:-]+|\d\.?)$/.test(prompt)) return true;
  return (prompt.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? []).every((word) => words.has(word));
}
