import { expect, test } from "vitest";
import { timeIn } from "../../../src/features/recall/time/periods.js";

// A Wednesday.
const now = Date.UTC(2026, 11, 23, 12);
const firstPeriod = (query: string, timeZone?: string) => {
  const [period] = timeIn(query, now, timeZone).periods;
  return (
    period &&
    [period.start, period.end]
      .map((time) => new Date(time).toISOString().slice(0, 16).replace("T00:00", ""))
      .join(" ")
  );
};

test.each([
  [
    "2026-12-22 2026-12-23",
    [
      "yesterday",
      "last night",
      "Was war gestern?",
      "Qu'a-t-on fait hier ?",
      "ayer",
      "вчера",
      "昨天的会议",
      "昨日",
      "어제는",
    ],
  ],
  [
    "2026-12-21 2026-12-22",
    [
      "on Monday",
      "last Monday",
      "am Montag",
      "2 days ago",
      "two days ago",
      "vor 2 Tagen",
      "vorgestern",
      "on 2026-12-21?",
      "21.12.2026",
      "12/21/2026",
      "Dec 21",
      "21st of December, 2026",
      "am 21. Dezember",
    ],
  ],
  ["2026-12-16 2026-12-17", ["last Wednesday"]],
  ["2026-12-19 2026-12-21", ["last weekend"]],
  ["2026-12-14 2026-12-21", ["last week", "letzte Woche", "la semaine dernière", "上周"]],
  ["2026-07-01 2026-10-01", ["Q3", "last quarter", "Q3 2026", "2026-Q3", "the third quarter"]],
  [
    "2026-09-10 2026-09-11",
    [
      "2026年9月10日",
      "9月10日",
      "2026년 9월 10일",
      "10 de septiembre de 2026",
      "10 сентября 2026",
      "September 10, 2026",
    ],
  ],
  ["2026-03-01 2026-04-01", ["in March 2026", "in March", "mid-March", "im März", "2026-03", "2026年3月"]],
  ["2025-12-30 2025-12-31", ["on December 30"]],
  ["2024-01-01 2025-01-01", ["during 2024", "2024年"]],
  ["2023-08-11 2023-08-16", ["between August 11 and August 15 2023"]],
  ["2023-11-06 2023-11-07", ["last week, as mentioned on November 6, 2023"]],
  ["2026-12-20 2026-12-23T13:00", ["in the last 3 days"]],
  ["2026-12-21 2026-12-24T12:00", ["since Monday"]],
])("%s is named in many ways", (period, queries) => {
  for (const query of queries) expect([query, firstPeriod(query)]).toEqual([query, period]);
});

test("a day is the caller's, across a change of the clocks too", () => {
  expect(firstPeriod("yesterday", "Pacific/Auckland")).toBe("2026-12-22T11:00 2026-12-23T11:00");
  expect(firstPeriod("yesterday", "-08:00")).toBe("2026-12-22T08:00 2026-12-23T08:00");
  expect(firstPeriod("on 2026-03-08", "America/New_York")).toBe("2026-03-08T05:00 2026-03-09T04:00");
});

test("numbers, ordinary words and times that no calendar holds name no period", () => {
  for (const query of [
    "port 2031",
    "PR 2024",
    "we may retry",
    "march of the tests",
    "life in Mars",
    "version 1.2.2024",
    "the second try",
    "every Monday",
    "Was ist hier los?",
    "31 February 2026",
    "last 99999999999 years",
    "9999999999 days ago",
  ])
    expect([query, firstPeriod(query)]).toEqual([query, undefined]);
});
