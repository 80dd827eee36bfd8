import type { JSX } from "preact";
import type { EventView } from "../../core/context/event.js";
import { bandFloors, scoreAt } from "../../core/context/reliability.js";
import { applyEvent, type ContextState, initialState } from "../../core/context/state.js";
import { dayText, momentText } from "../times.js";
import { toneOf } from "./labels.js";

const box = { width: 640, height: 204, left: 40, right: 12, top: 26, bottom: 26 };
const samples = 120;

/** The score from the first event on, replayed with the bus's own code, and dashed where it is a projection. */
export function ReliabilityPlot({ events }: { events: EventView[] }): JSX.Element | null {
  const states: ContextState[] = [];
  for (const { kind, recordedAt, facts } of events) {
    const [before, event] = [states.at(-1), { kind, facts, recordedAt: Date.parse(recordedAt) }];
    states.push(before ? applyEvent(before, event) : initialState(event));
  }
  const [first, last] = [states[0], states.at(-1)];
  if (!first || !last) return null;
  const now = Math.max(Date.now(), last.changedAt);
  const end =
    now + Math.max(2 * last.halfLifeDays * 86_400_000 - (now - first.changedAt), (now - first.changedAt) / 3);
  // The past gets at least a third of the width, however short it is, so that its events can be told apart.
  const split = Math.max(1 / 3, (now - first.changedAt) / (end - first.changedAt));
  const shareOf = (moment: number): number =>
    moment <= now
      ? (split * (moment - first.changedAt)) / (now - first.changedAt || 1)
      : split + ((1 - split) * (moment - now)) / (end - now);
  const x = (moment: number): number => box.left + shareOf(moment) * (box.width - box.left - box.right);
  const y = (score: number): number => box.top + (1 - score) * (box.height - box.top - box.bottom);

  function curve(state: ContextState, from: number, to: number, count: number): string {
    const moments = Array.from({ length: count + 1 }, (_, step) => from + ((to - from) * step) / count);
    return moments
      .map((moment) => `${x(moment).toFixed(1)},${y(scoreAt(state, moment)).toFixed(1)}`)
      .join(" ");
  }
  const past = states.map((state, place) =>
    curve(state, state.changedAt, states[place + 1]?.changedAt ?? now, Math.ceil(samples / states.length)),
  );

  return (
    <svg
      class="plot"
      viewBox={`0 0 ${box.width} ${box.height}`}
      role="img"
      aria-label={`Reliability over time. It is now ${scoreAt(last, now).toFixed(2)}.`}
    >
      {[0, bandFloors.fading, bandFloors.fresh, 1].map((score) => (
        <g key={score}>
          <line class="grid" x1={box.left} x2={x(end)} y1={y(score)} y2={y(score)} />
          <text x={box.left - 8} y={y(score) + 4} text-anchor="end">
            {score}
          </text>
        </g>
      ))}
      <line class="grid" x1={x(now)} x2={x(now)} y1={y(1)} y2={y(0)} />
      <polyline class="score" points={past.join(" ")} />
      <polyline class="score projected" points={curve(last, now, end, samples)} />
      {states.map((state, place) => (
        <circle
          key={place}
          class={toneOf(events[place]?.kind ?? "")}
          cx={x(state.changedAt)}
          cy={y(scoreAt(state, state.changedAt))}
          r="4.5"
        >
          <title>{`${events[place]?.kind}, ${momentText(state.changedAt)}`}</title>
        </circle>
      ))}
      {(
        [
          [first.changedAt, dayText(first.changedAt), "start"],
          [now, "now", "middle"],
          [end, dayText(end), "end"],
        ] as const
      ).map(([moment, label, anchor]) => (
        <text
          key={anchor}
          x={x(moment)}
          y={anchor === "middle" ? box.top - 8 : box.height - 6}
          text-anchor={anchor}
        >
          {label}
        </text>
      ))}
    </svg>
  );
}
