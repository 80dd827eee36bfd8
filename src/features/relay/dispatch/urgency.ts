const minute = 60_000;

/** How long a task yields to a Critical one that came after it. */
const patience = new Map([
  ["Critical", 0],
  ["High", minute],
  ["Normal", 5 * minute],
  ["Low", 15 * minute],
]);
const patienceOfAddedPriority = 5 * minute;

/** A task is to be under way this long before its deadline. */
const leadTime = 5 * minute;

/**
 * Tasks are delivered in the order of this moment. It is fixed when a task is queued, so every task is in time
 * ahead of all that arrive later, and none can starve. No deadline makes a task more urgent than Critical.
 */
export function dueAt(queuedAt: number, priority = "Normal", deadline: number = Infinity): number {
  const byPriority = queuedAt + (patience.get(priority) ?? patienceOfAddedPriority);
  return Math.max(queuedAt, Math.min(byPriority, deadline - leadTime));
}
