// Periods on a wall clock, written as if that clock showed UTC.
import type { Unit } from "./words.js";

/** From `start` up to `end`, in milliseconds since the epoch. */
export interface Period {
  start: number;
  end: number;
}

export const hourMs = 3_600_000;
export const dayMs: number = 24 * hourMs;

const monthsIn = { month: 1, quarter: 3, year: 12 };

export function monthsFrom(year: number, month: number, count: number): Period {
  return { start: Date.UTC(year, month), end: Date.UTC(year, month + count) };
}

/** A whole month without `day`. Nothing for a date that no calendar has. */
export function dateOf(year: number, month: number, day?: number): Period[] {
  const start = Date.UTC(year, month, day ?? 1);
  if (new Date(start).getUTCMonth() !== month) return [];
  return [day === undefined ? monthsFrom(year, month, 1) : { start, end: start + dayMs }];
}

/** The day, week or other unit that lies `back` before the present one. A week starts on Monday. */
export function unitBack(now: number, unit: Unit, back: number): Period {
  if (unit === "hour") return { start: now - (back + 1) * hourMs, end: now - (back - 1) * hourMs };
  const date = new Date(now);
  const today = Math.floor(now / dayMs) * dayMs;
  if (unit === "day") return { start: today - back * dayMs, end: today - (back - 1) * dayMs };
  if (unit === "week") {
    const start = today - (((date.getUTCDay() + 6) % 7) + 7 * back) * dayMs;
    return { start, end: start + 7 * dayMs };
  }
  const size = monthsIn[unit];
  return monthsFrom(date.getUTCFullYear(), (Math.floor(date.getUTCMonth() / size) - back) * size, size);
}

/** The `count` units that end now. */
export function spanBack(now: number, unit: Unit, count: number): Period {
  const days = { hour: 1 / 24, day: 1, week: 7, month: 31, quarter: 92, year: 366 }[unit] * count;
  const start = now - days * dayMs;
  return { start: unit === "hour" ? start : Math.floor(start / dayMs) * dayMs, end: now + hourMs };
}

/** The latest such day of the week. On that very day it is today, unless `before` asks for the one a week ago. */
export function lastWeekday(now: number, weekday: number, before: boolean): Period {
  const back = (new Date(now).getUTCDay() - weekday + 7) % 7;
  return unitBack(now, "day", back === 0 && before ? 7 : back);
}
