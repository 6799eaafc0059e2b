import { type Child, createContext, type PropsWithChildren, useContext } from "hono/jsx";
import { describeIssue, type Issue } from "../../../shared/refusal.ts";
import { type Submission, useRendering } from "../frame/rendering.ts";
import { Notice } from "./blocks.tsx";
import { Explanation } from "./explanation.tsx";

export type FormScope = { idPrefix: string; submission: Submission | undefined };

const FormContext = createContext<FormScope>({ idPrefix: "", submission: undefined });

export function useFormScope(): FormScope {
  return useContext(FormContext);
}

type FormProps = {
  /** The name of one of the page's `actions`. */
  action: string;
  submit: string;
  /** Another page to post to. */
  to?: string;
  /** What this form is about, when a page has several with one action. Read it as `form.text("subject")`. */
  subject?: string;
  hidden?: Record<string, string>;
  tone?: "primary" | "plain" | "quiet" | "danger";
  /** Just a small button, as in a table's row. */
  inline?: boolean;
  /** A question that the browser asks first. */
  confirm?: string;
  hasFiles?: boolean;
  /** Beside the submit button. */
  more?: Child;
};

export function IssueList({ issues }: { issues: Issue[] }): Child {
  return (
    <ul>
      {issues.map((issue) => (
        <li>{`${issue.line ? `Line ${issue.line}: ` : ""}${describeIssue(issue)}`}</li>
      ))}
    </ul>
  );
}

/** Comes after the fields, and shows what none of them did. */
function OtherProblems(): Child {
  const { submission } = useFormScope();
  if (!submission?.refusal) return null;
  submission.isShown = true;
  const { refusal, shownIssues } = submission;
  const issues = refusal.details.issues?.filter((issue) => !shownIssues.has(issue));
  if (issues?.length === 0 && shownIssues.size > 0) return null;
  return (
    <div tabindex={-1} autofocus={shownIssues.size === 0}>
      <Notice tone="bad">
        {issues?.length ? <IssueList issues={issues} /> : <Explanation refusal={refusal} />}
      </Notice>
    </div>
  );
}

export function Form(props: PropsWithChildren<FormProps>): Child {
  const { action, subject, inline, tone = inline ? "plain" : "primary" } = props;
  const { viewer, submission } = useRendering();
  const isSubmitted =
    submission?.values.text("_action") === action && submission.values.text("subject") === (subject ?? "");
  const scope = { idPrefix: `${action}-${subject ?? ""}`, submission: isSubmitted ? submission : undefined };
  const hidden = { _action: action, _token: viewer?.formToken, subject, ...props.hidden };
  return (
    <form
      method="post"
      action={props.to}
      class={inline ? "inline" : "stack"}
      enctype={props.hasFiles ? "multipart/form-data" : undefined}
      data-confirm={props.confirm}
    >
      {Object.entries(hidden).map(
        ([name, value]) => value !== undefined && <input type="hidden" name={name} value={value} />,
      )}
      <FormContext.Provider value={scope}>
        {props.children}
        {!inline && <OtherProblems />}
      </FormContext.Provider>
      <div class="row">
        <button type="submit" class={`button ${tone} ${inline ? "small" : ""}`}>
          {props.submit}
        </button>
        {props.more}
      </div>
    </form>
  );
}

/** Fields that are folded away, until the form comes back refused. */
export function More({ label, children }: PropsWithChildren<{ label: string }>): Child {
  return (
    <details class="more" open={!!useFormScope().submission?.refusal}>
      <summary>{label}</summary>
      <div class="stack">{children}</div>
    </details>
  );
}

type FiltersProps = { submit: string; to?: string; more?: Child; isPicker?: boolean };

/** Fields that become the page's query. `more` goes on a line below them. With script, a picker sends itself. */
export function Filters({ submit, to, more, isPicker, children }: PropsWithChildren<FiltersProps>): Child {
  return (
    <form class="filters" action={to} data-picker={isPicker || undefined}>
      {children}
      <button type="submit" class="button">
        {submit}
      </button>
      {more && <div class="switches">{more}</div>}
    </form>
  );
}
