import type { Child, PropsWithChildren } from "hono/jsx";
import { visibleJson } from "./format.ts";
import { Icon, type IconName } from "./icons.tsx";

export type Tone = "good" | "warn" | "bad" | "info";

const TONE_ICONS: Record<Tone, IconName> = { good: "check", warn: "warning", bad: "warning", info: "info" };

type CardProps = { title?: string; hint?: Child; aside?: Child; id?: string };

export function Card({ title, hint, aside, id, children }: PropsWithChildren<CardProps>): Child {
  return (
    <section class="card stack" id={id}>
      {title && (
        <div class="card-head">
          <div>
            <h2>{title}</h2>
            {hint && <p class="muted">{hint}</p>}
          </div>
          {aside && <div class="row">{aside}</div>}
        </div>
      )}
      {children}
    </section>
  );
}

export function Notice({ tone = "info", children }: PropsWithChildren<{ tone?: Tone }>): Child {
  return (
    <div class={`notice ${tone}`} role={tone === "bad" ? "alert" : "status"}>
      <Icon name={TONE_ICONS[tone]} />
      <div>{children}</div>
    </div>
  );
}

export function Badge({ tone, children }: PropsWithChildren<{ tone?: Tone }>): Child {
  return <span class={`badge ${tone ?? ""}`}>{children}</span>;
}

/** Stands where a list would be. The children say how to get its first entry. */
export function Empty({
  title,
  icon,
  children,
}: PropsWithChildren<{ title: string; icon?: IconName }>): Child {
  return (
    <div class="empty">
      <Icon name={icon ?? "box"} />
      <p class="empty-title">{title}</p>
      <p class="muted">{children}</p>
    </div>
  );
}

/** Rows whose value is null, undefined or false are left out. */
export function Facts({ rows }: { rows: [label: Child, value: Child][] }): Child {
  const given = rows.filter(([, value]) => value !== null && value !== undefined && value !== false);
  return (
    <dl class="facts">
      {given.map(([label, value]) => (
        <div>
          <dt>{label}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

export function Stats({ items }: { items: [label: string, value: Child, note?: Child][] }): Child {
  return (
    <dl class="stats">
      {items.map(([label, value, note]) => (
        <div class="card">
          <dt>{label}</dt>
          <dd class="figure">{value}</dd>
          {note && <dd class="muted small">{note}</dd>}
        </div>
      ))}
    </dl>
  );
}

/** `isWhole` never scrolls, for text of which no part may be overlooked. */
export function Code({ text, copy, isWhole }: { text: string; copy?: boolean; isWhole?: boolean }): Child {
  return (
    <div class={isWhole ? "code whole" : "code"}>
      <pre tabindex={0}>{text}</pre>
      {copy && (
        <button type="button" class="button small" data-copy hidden>
          Copy
        </button>
      )}
    </div>
  );
}

export function JsonCode({ value, isWhole }: { value: unknown; isWhole?: boolean }): Child {
  return <Code text={visibleJson(value)} isWhole={isWhole} />;
}

/** Names such as hosts or fields, each set apart. */
export function Chips({ items }: { items: readonly string[] }): Child {
  if (items.length === 0) return <span class="muted">None</span>;
  return (
    <span class="chips">
      {items.map((item) => (
        <code>{item}</code>
      ))}
    </span>
  );
}

/** In UTC; the script changes it to the reader's own time. */
export function Time({ at }: { at: string }): Child {
  return <time datetime={at}>{`${at.slice(0, 16).replace("T", " ")} UTC`}</time>;
}
