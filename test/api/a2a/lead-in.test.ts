import { expect, test } from "vitest";
import { statementIn } from "../../../src/api/a2a/skills/lead-in.js";

test.each([
  "Can you remember that I drive a Volvo?",
  "Could you please remember that I drive a Volvo, please?",
  "Can you remember I drive a Volvo?",
  "Note that I drive a Volvo",
  "Please note: I drive a Volvo",
  "Save this: I drive a Volvo",
  "Save this for later:\nI drive a Volvo",
  "Don't forget that I drive a Volvo",
  "Don’t forget, I drive a Volvo",
  "Hi, remember that I drive a Volvo",
  "Hey Sam! By the way, keep in mind that I drive a Volvo, ok?",
  "Bear in mind I drive a Volvo",
  "Remember I drive a Volvo",
  "Remember this. I drive a Volvo",
  "REMEMBER THIS - I drive a Volvo",
  "I'd like you to remember that I drive a Volvo",
  "Make a note that I drive a Volvo",
  "Make a note of this: I drive a Volvo",
  "Write this down: I drive a Volvo",
  "Add to your memory that I drive a Volvo",
  "Store the following in memory: I drive a Volvo",
  "Memorise this fact: I drive a Volvo",
  "Would you mind remembering that I drive a Volvo?",
  "Do me a favour and save the fact that I drive a Volvo",
  "Add a memory: I drive a Volvo",
  "Note I drive a Volvo",
  "Can you remember that for me? I drive a Volvo",
  "Please add this to your memory. I drive a Volvo",
  "FYI I drive a Volvo",
  "For future reference, I drive a Volvo",
  "Note to self: I drive a Volvo",
  "I drive a Volvo, please remember that.",
  "Merk dir: I drive a Volvo",
  "请记住：I drive a Volvo",
])("%j asks to remember what follows its lead-in", (text) => {
  expect(statementIn(text)).toBe("I drive a Volvo");
});

test.each([
  ["Remember to renew the certificate in May.", "renew the certificate in May."],
  ["Note that when a deploy fails, we roll back.", "when a deploy fails, we roll back."],
  ["Save this: Why is the sky blue?", "Why is the sky blue?"],
  ["The gate code is 4711. Don't forget it!", "The gate code is 4711."],
  ["Save my phone number: 555 0100", "my phone number: 555 0100"],
  ["I am Bob. Remember that I like tea.", "I am Bob. Remember that I like tea."],
  ["Recuerda que conduzco un Volvo.", "conduzco un Volvo."],
])("%j keeps its statement whole", (text, statement) => {
  expect(statementIn(text)).toBe(statement);
});

test.each([
  "Do you remember that I drive a Volvo?",
  "Do you remember my car",
  "Can you remember what I drive?",
  "Can you remember my birthday?",
  "Can you remember if the export is done?",
  "Can you remember that restaurant we went to?",
  "Can you remember anything that is about Volvos?",
  "Remember when we moved the database?",
  "Remember when we moved the database",
  "Remember that outage?",
  "What did I ask you to remember?",
  "Did you note that I drive a Volvo?",
  "We chose CSV. Do you remember that?",
  "Notes on the exporter",
  "Save the report as a PDF",
  "Log rotation settings",
  "Store opening hours",
  "Can you remember that? It was in May.",
  "Remembering the old days",
  "Remember this",
  "Remember me",
])("%j asks to remember nothing", (text) => {
  expect(statementIn(text)).toBeUndefined();
});
