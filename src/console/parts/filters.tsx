import type { ComponentChildren, JSX } from "preact";
import { go, type Place } from "../place.js";
import { instantOf, localOf } from "../times.js";

interface FormProps {
  place: Place;
  name: string;
  /** By default, the fields become the query of this place. */
  onQuery?(query: Place["query"]): void;
  children: ComponentChildren;
}

export function FilterForm({ place, name, onQuery, children }: FormProps): JSX.Element {
  function submit(event: Event): void {
    event.preventDefault();
    const query = Object.fromEntries(new FormData(event.currentTarget as HTMLFormElement)) as Place["query"];
    // A link must mean the same moment in every zone.
    if (query.asOf) query.asOf = instantOf(query.asOf);
    if (onQuery) onQuery(query);
    else go({ ...place, query });
  }
  return (
    <form class="search" aria-label={name} onSubmit={submit} key={JSON.stringify(place.query)}>
      {children}
    </form>
  );
}

interface FieldProps {
  place: Place;
  name: string;
  label: string;
}

export function TextFilter({
  place,
  name,
  label,
  placeholder = "Any",
  suggestions,
}: FieldProps & { placeholder?: string; suggestions?: readonly string[] }): JSX.Element {
  const field = { name, placeholder, defaultValue: place.query[name] ?? "" };
  return (
    <label>
      {label}
      <input {...field} list={`${name}-suggestions`} />
      <datalist id={`${name}-suggestions`}>
        {suggestions?.map((value) => (
          <option key={value} value={value} />
        ))}
      </datalist>
    </label>
  );
}

export function ChoiceFilter({
  place,
  name,
  label,
  choices,
  any = "Any",
}: FieldProps & { any?: string; choices: [value: string, name: string][] }): JSX.Element {
  return (
    <label>
      {label}
      <select name={name}>
        {[["", any], ...choices].map(([value, text]) => (
          <option key={value} value={value} selected={value === (place.query[name] ?? "")}>
            {text}
          </option>
        ))}
      </select>
    </label>
  );
}

export function SpanFilters({ place: { query } }: { place: Place }): JSX.Element {
  return (
    <>
      <label>
        Since <input type="date" name="since" defaultValue={query.since ?? ""} />
      </label>
      <label>
        Until <input type="date" name="until" defaultValue={query.until ?? ""} />
      </label>
    </>
  );
}

export function AsOfFilter({ place: { query } }: { place: Place }): JSX.Element {
  return (
    <label class="moment">
      As of <input type="datetime-local" step="1" name="asOf" defaultValue={localOf(query.asOf ?? "")} />
    </label>
  );
}
