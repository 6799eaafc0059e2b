import type { Child } from "hono/jsx";
import type { Issue } from "../../../shared/refusal.ts";
import { capitalized } from "./format.ts";
import { IssueList, useFormScope } from "./forms.tsx";

type Labelled = { name: string; label: Child; hint?: Child };
export type Option = [value: string, label: Child, hint?: Child];

export const YES_OR_NO: Option[] = [
  ["true", "Yes"],
  ["false", "No"],
];

type FieldProps = Labelled & {
  type?: "text" | "email" | "url" | "password" | "number" | "date" | "search" | "file";
  value?: string | number | null;
  /** Makes it a text area. */
  rows?: number;
  /** Makes it a drop-down list. */
  options?: Option[];
  isCode?: boolean;
  required?: boolean;
  multiple?: boolean;
  placeholder?: string;
  autocomplete?: "email";
};

type FieldState = { id: string; sent: string[] | undefined; issues: Issue[]; isFirstProblem: boolean };

/** A field owns the issues at its name and below it, unless an earlier field does: `scopes` shows those of `scopes[1]`. */
function useField(name: string): FieldState {
  const { idPrefix, submission } = useFormScope();
  const owned = (submission?.refusal?.details.issues ?? [])
    .filter(({ path }) => path === name || path.startsWith(`${name}.`) || path.startsWith(`${name}[`))
    .filter((issue) => !submission?.shownIssues.has(issue));
  const isFirstProblem = owned.length > 0 && submission?.shownIssues.size === 0;
  for (const issue of owned) submission?.shownIssues.add(issue);
  const issues = owned.map((issue) => {
    const path = issue.path.slice(name.length).replace(/^(\.|\[\d+\]$)/, "");
    return {
      ...issue,
      path,
      message: path ? issue.message : capitalized(submission?.values.advice.get(name) ?? issue.message),
    };
  });
  const id = `${idPrefix}-${name}`.replaceAll(/\s/g, "-");
  return { id, sent: submission?.values.list(name), issues, isFirstProblem };
}

function Notes({ state: { id, issues }, hint }: { state: FieldState; hint: Child }): Child {
  return (
    <div id={`${id}-notes`} class="field-notes">
      {issues.length > 0 && (
        <div class="field-error">
          <IssueList issues={issues} />
        </div>
      )}
      {hint && <p class="muted">{hint}</p>}
    </div>
  );
}

function Control({ field, state }: { field: FieldProps; state: FieldState }): Child {
  const { type = "text", rows, options, placeholder } = field;
  const value = state.sent?.[0] ?? String(field.value ?? "");
  const shared = {
    id: state.id,
    name: field.name,
    required: field.required,
    autofocus: state.isFirstProblem,
    class: field.isCode ? "mono" : undefined,
    spellcheck: field.isCode ? false : undefined,
    "aria-invalid": state.issues.length > 0 ? "true" : undefined,
    "aria-describedby": `${state.id}-notes`,
  };
  if (options) {
    return (
      <select {...shared}>
        {options.map(([option, label]) => (
          <option value={option} selected={option === value}>
            {label}
          </option>
        ))}
      </select>
    );
  }
  // A browser drops the first line break of a text area, which would shift the line numbers in errors.
  if (rows) return <textarea {...shared} rows={rows} placeholder={placeholder}>{`\n${value}`}</textarea>;
  return (
    <input
      {...shared}
      // A browser's own number field drops the comma of "2,5" without a word.
      type={type === "number" ? "text" : type}
      value={type === "password" || type === "file" ? undefined : value}
      inputmode={type === "number" ? "decimal" : undefined}
      multiple={field.multiple}
      placeholder={placeholder}
      autocomplete={field.autocomplete ?? "off"}
    />
  );
}

/** After a refusal it shows what was typed, and its own problems. A password is never sent back. */
export function Field(field: FieldProps): Child {
  const state = useField(field.name);
  return (
    <div class="field">
      <label for={state.id}>{field.label}</label>
      <Control field={field} state={state} />
      <Notes state={state} hint={field.hint} />
    </div>
  );
}

type ChoiceProps = { name: string; type: "checkbox" | "radio"; option: Option; checked: boolean };

function Choice({ name, type, option: [value, label, hint], checked }: ChoiceProps): Child {
  return (
    <label class="choice">
      <input type={type} name={name} value={value} checked={checked} />
      <span>
        {label}
        {hint && <span class="muted small block">{hint}</span>}
      </span>
    </label>
  );
}

export function Checkbox({
  name,
  label,
  hint,
  checked,
  value = "yes",
}: Labelled & { checked?: boolean; value?: string }): Child {
  const state = useField(name);
  const isChecked = state.sent ? state.sent.length > 0 : !!checked;
  return (
    <div class="field" tabindex={state.isFirstProblem ? -1 : undefined} autofocus={state.isFirstProblem}>
      <Choice name={name} type="checkbox" option={[value, label, hint]} checked={isChecked} />
      <Notes state={state} hint={null} />
    </div>
  );
}

type ChoicesProps = Labelled & { type: "checkbox" | "radio"; options: Option[]; chosen: readonly string[] };

export function Choices({ name, label, hint, type, options, chosen }: ChoicesProps): Child {
  const state = useField(name);
  return (
    <fieldset class="field" aria-describedby={`${state.id}-notes`}>
      <legend>{label}</legend>
      {options.map((option) => (
        <Choice
          name={name}
          type={type}
          option={option}
          checked={(state.sent ?? chosen).includes(option[0])}
        />
      ))}
      <Notes state={state} hint={hint} />
    </fieldset>
  );
}
