/** Each line is an English word, and then the forms of it that no stemmer can guess. */
const families = `
  become became; begin began begun; break broke broken; bring brought; build built; buy bought; catch caught;
  choose chose chosen; come came; deal dealt; draw drew drawn; drink drank drunk; drive drove driven; eat ate eaten;
  fall fell fallen; feed fed; feel felt; fight fought; find found; fly flew flown; forget forgot forgotten;
  freeze froze frozen; get got gotten; give gave given; go went gone goes; grow grew grown; hang hung; hear heard;
  hide hid hidden; hold held; keep kept; know knew known; lead led; learn learnt; lend lent; lose lost; make made;
  mean meant; meet met; overcome overcame; pay paid; rebuild rebuilt; rewrite rewrote rewritten; ride rode ridden;
  rise risen; run ran; say said; see saw seen; seek sought; sell sold; send sent; shoot shot; show shown;
  sing sang sung; sit sat; sleep slept; speak spoke spoken; spend spent; stand stood; steal stole stolen; stick stuck;
  swim swam swum; take took taken; teach taught; tell told; think thought; throw threw thrown;
  understand understood; wake woke woken; wear wore worn; win won; withdraw withdrew withdrawn; write wrote written;
  child children; foot feet; index indices; man men; mouse mice; person people; tooth teeth; woman women`;

export const baseForms: ReadonlyMap<string, string> = new Map(
  families.split(";").flatMap((family) => {
    const [base = "", ...forms] = family.trim().split(" ");
    return forms.map((form): [string, string] => [form, base]);
  }),
);
