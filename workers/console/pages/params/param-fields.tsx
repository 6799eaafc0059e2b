import type { Child } from "hono/jsx";
import type { Json, JsonObject } from "../../../../shared/json.ts";
import { shorten } from "../../../../shared/openapi/document/report.ts";
import { type Issue, invalid, type Outcome, ok } from "../../../../shared/refusal.ts";
import { choiceText, paramText, readParam, type Shape, shapeOf } from "../../../../shared/typed/params.ts";
import type { FormValues } from "../../frame/form-data.ts";
import { Field, type Option, YES_OR_NO } from "../../ui/fields.tsx";
import { Filters, More } from "../../ui/forms.tsx";
import { propertiesOf, textAt } from "../../ui/schema-table.tsx";
import type { Target } from "./target.ts";

const MAX_FIELDS = 100;
/** Optional fields past these are folded away. */
const OPEN_FIELDS = 5;
const MAX_HINT_CHARS = 300;
const LONG_TEXT = /^(?:body|content|text|message|markdown|html|svg|code|sql|description)$/i;

const FORMATS: Partial<Record<Shape["kind"], string>> = { list: "One on each line.", json: "As JSON." };

type Param = { name: string; schema: JsonObject; isRequired: boolean; shape: Shape };

function paramsOf(schema: JsonObject): Param[] {
  return propertiesOf(schema)
    .sort((a, b) => Number(b.isRequired) - Number(a.isRequired))
    .slice(0, MAX_FIELDS)
    .map((property) => ({ ...property, shape: shapeOf(property.schema, schema) }));
}

function optionsOf(shape: Shape): Option[] | undefined {
  if (shape.kind === "boolean") return YES_OR_NO;
  return shape.kind === "choice" ? shape.choices.map(choiceText).map((text) => [text, text]) : undefined;
}

function ParamField({ param, text }: { param: Param; text: string | undefined }): Child {
  const { name, schema, isRequired, shape } = param;
  const fallback = schema.default === undefined ? undefined : `Default: ${choiceText(schema.default)}`;
  const options = optionsOf(shape);
  const isLong =
    shape.kind in FORMATS || text?.includes("\n") || (shape.kind === "text" && LONG_TEXT.test(name));
  const short = shorten(textAt(schema, "description"), MAX_HINT_CHARS);
  return (
    <Field
      name={`params.${name}`}
      label={[name, !isRequired && <span class="muted"> (optional)</span>]}
      value={text}
      options={options && [["", fallback ?? (isRequired ? "Choose" : "Not set")], ...options]}
      rows={isLong ? 3 : undefined}
      isCode={shape.kind === "json"}
      placeholder={fallback}
      hint={[FORMATS[shape.kind], short].filter(Boolean).join(" ")}
    />
  );
}

type ParamFieldsProps = { schema: JsonObject; values: JsonObject; without?: string[]; showsJson?: boolean };

/** A field for each param of the schema. Values that no field can hold exactly go in a box for JSON. */
export function ParamFields({ schema, values, without = [], showsJson }: ParamFieldsProps): Child {
  const params = paramsOf(schema).filter(({ name }) => !without.includes(name));
  const texts = new Map<string, string>();
  const others = Object.entries(values).filter(([name, value]) => {
    const shape = params.find((param) => param.name === name)?.shape;
    const text = shape && paramText(value, shape);
    if (text) texts.set(name, text);
    return !text;
  });
  const { open = [], folded = [] } = Object.groupBy(params, ({ name, isRequired, shape }, index) =>
    isRequired || texts.has(name) || (index < OPEN_FIELDS && shape.kind !== "json") ? "open" : "folded",
  );
  const field = (param: Param): Child => <ParamField param={param} text={texts.get(param.name)} />;
  const json = (
    <Field
      name="params"
      label="Other params, as JSON"
      value={others.length > 0 ? JSON.stringify(Object.fromEntries(others), null, 2) : ""}
      hint="One given here wins over its field."
      rows={others.length > 0 ? 5 : 2}
      isCode
    />
  );
  const isJsonOpen = showsJson || others.length > 0;
  return (
    <>
      {open.map(field)}
      {(folded.length > 0 || !isJsonOpen) && (
        <More label="More fields">
          {folded.map(field)}
          {!isJsonOpen && json}
        </More>
      )}
      {isJsonOpen && json}
    </>
  );
}

/** A blank field gives no param. */
export function paramsFrom(form: FormValues, schema: JsonObject): Outcome<JsonObject> {
  const others = form.jsonObject("params");
  const issues: Issue[] = others.ok ? [] : (others.details.issues ?? []);
  const entries: [string, Json][] = [];
  for (const { name, shape } of paramsOf(schema)) {
    const path = `params.${name}`;
    const value = form.optional(path) === undefined ? undefined : readParam(form.text(path), shape);
    if (value?.ok) entries.push([name, value.value]);
    else if (value) issues.push({ path, message: value.error });
  }
  if (issues.length > 0) return invalid(issues);
  return others.ok ? ok({ ...Object.fromEntries(entries), ...others.value }) : others;
}

/** `kept` are the page's other query parameters. */
export function OperationPicker(props: { target: Target; kept: Record<string, string | undefined> }): Child {
  const { plugin, operation } = props.target;
  if (!operation) return null;
  const names = new Set([...plugin.operations.map(({ name }) => name), operation.name]);
  return (
    <>
      {names.size > 1 && (
        <Filters submit="Choose" isPicker>
          {Object.entries(props.kept).map(
            ([name, value]) => value && <input type="hidden" name={name} value={value} />,
          )}
          <Field
            name="operation"
            label="Operation"
            value={operation.name}
            options={[...names].map((name): Option => [name, name])}
          />
        </Filters>
      )}
      <p class="muted">{operation.description}</p>
    </>
  );
}
