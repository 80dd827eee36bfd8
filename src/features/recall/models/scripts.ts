// A model that cannot read a script gives all texts in it nearly the same vector, so their cosines mean nothing.

/** In each script, three sentences that have nothing to do with each other. */
export const scriptSamples: Readonly<Record<string, string[]>> = {
  Han: ["发票每天晚上导出。", "我奶奶在阳台上种番茄。", "哪颗行星的卫星最多？"],
  Hangul: [
    "청구서는 매일 밤 내보냅니다.",
    "할머니는 토마토를 기르신다.",
    "어느 행성에 위성이 가장 많습니까?",
  ],
  Cyrillic: [
    "Счета выгружаются каждую ночь.",
    "Бабушка выращивает помидоры.",
    "У какой планеты больше спутников?",
  ],
  Greek: [
    "Τα τιμολόγια εξάγονται κάθε βράδυ.",
    "Η γιαγιά καλλιεργεί ντομάτες.",
    "Ποιος πλανήτης έχει δορυφόρους;",
  ],
  Arabic: ["يتم تصدير الفواتير كل ليلة.", "جدتي تزرع الطماطم.", "أي كوكب لديه أكبر عدد من الأقمار؟"],
  Devanagari: ["बिल हर रात भेजे जाते हैं।", "मेरी दादी टमाटर उगाती हैं।", "किस ग्रह के सबसे ज़्यादा चंद्रमा हैं?"],
};

/** Whether most of a text is in scripts that the model reads. One that reads every sample is taken to read all. */
export function readerOf(scriptsRead: string[]): (text: string) => boolean {
  if (scriptsRead.length === Object.keys(scriptSamples).length) return () => true;
  const kana = scriptsRead.includes("Han") ? ["Hiragana", "Katakana"] : [];
  const known = ["Latin", ...scriptsRead, ...kana].map((script) => `\\p{Script_Extensions=${script}}`);
  const readable = new RegExp(`[${known.join("")}]`, "u");
  return (text) => {
    let balance = 0;
    for (const [letter] of text.matchAll(/\p{L}/gu))
      balance += weightOf(letter) * (readable.test(letter) ? 1 : -1);
    return balance >= 0;
  };
}

/** A sign for a word or a syllable says about as much as three letters. */
function weightOf(letter: string): number {
  return /[\p{Script=Han}\p{Script=Hangul}]/u.test(letter) ? 3 : 1;
}
