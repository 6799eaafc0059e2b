import type { Child } from "hono/jsx";
import type { JsonObject } from "../../../shared/json.ts";
import { STATUS_OF } from "../../../shared/refusal.ts";
import { apiDocument } from "../../router/routes.ts";
import { page } from "../frame/page.ts";
import { Badge, Card, type Tone } from "../ui/blocks.tsx";
import { inWords } from "../ui/format.ts";
import { InvokeExample } from "../ui/invoke-example.tsx";
import { objectAt, SchemaTable, textAt } from "../ui/schema-table.tsx";

const METHOD_TONES: Record<string, Tone> = { get: "info", post: "good", delete: "bad" };
const JSON_SCHEMA = ["content", "application/json", "schema"];

type Endpoint = { path: string; method: string; operation: JsonObject };

function objectsAt(operation: JsonObject, key: string): JsonObject[] {
  return [operation[key] ?? []].flat().map((item) => objectAt(item));
}

function endpointsByTag(): Map<string, Endpoint[]> {
  const endpoints = Object.entries(objectAt(apiDocument(), "paths")).flatMap(([path, methods]) =>
    Object.entries(objectAt(methods)).map(([method, operation]) => ({
      path,
      method,
      operation: objectAt(operation),
    })),
  );
  return Map.groupBy(endpoints, ({ operation }) => String(operation.tags).replace(/\.\w+$/, ""));
}

function sectionName(tag: string): string {
  return inWords(tag.replaceAll("-", " ")).replace("Oauth", "OAuth").replace("Chronicle", "CHRONICLE");
}

function whoMayCall(operation: JsonObject): string {
  const ways = objectsAt(operation, "security");
  if (ways.some((way) => way.operator)) return "Needs the operator's token.";
  if (ways.length === 0) return "Needs no token.";
  const scopes = ways.flatMap((way) => way.key ?? []);
  return scopes.length > 0 ? `Needs a key with the scope ${scopes.join(" or ")}.` : "A token is optional.";
}

function parametersAsSchema(operation: JsonObject): JsonObject {
  const parameters = objectsAt(operation, "parameters").filter((parameter) => parameter.in !== "path");
  const entries = parameters.map((parameter) => [
    parameter.in === "header" ? `${parameter.name} (header)` : parameter.name,
    { description: textAt(parameter, "description"), ...objectAt(parameter, "schema") },
  ]);
  const required = parameters.filter((parameter) => parameter.required).map((one) => textAt(one, "name"));
  return { properties: Object.fromEntries(entries), required };
}

function EndpointDetails({ endpoint: { path, method, operation } }: { endpoint: Endpoint }): Child {
  const [status = ""] = Object.keys(objectAt(operation, "responses"));
  const rawBody = textAt(objectAt(operation, "requestBody"), "description");
  return (
    <details class="entry">
      <summary>
        <span class="method">
          <Badge tone={METHOD_TONES[method] ?? "warn"}>{method.toUpperCase()}</Badge>
        </span>
        <span>
          <code>{path}</code>
          <span class="muted small block">{textAt(operation, "summary")}</span>
        </span>
      </summary>
      <div class="stack">
        <p>
          {whoMayCall(operation)} Answers {status}. {rawBody && `Body: ${rawBody}`}
        </p>
        <SchemaTable label="Parameter" schema={parametersAsSchema(operation)} />
        <SchemaTable label="Body" schema={objectAt(operation, "requestBody", ...JSON_SCHEMA)} />
        <SchemaTable
          label="Answer"
          schema={objectAt(operation, "responses", status, ...JSON_SCHEMA)}
          isAnswer
        />
      </div>
    </details>
  );
}

function Conventions(): Child {
  return (
    <Card title="Calling the API">
      <InvokeExample call={{ plugin_id: "hackernews", params: { query: "sandboxes" } }} />
      <p>
        Lists are <code>{"{results, next_cursor}"}</code>. A refusal is{" "}
        <code>{"{error, code, request_id}"}</code> with details, and one of these codes:
      </p>
      <p class="chips">
        {Object.entries(STATUS_OF).map(([code, status]) => (
          <code>{`${status} ${code}`}</code>
        ))}
      </p>
    </Card>
  );
}

export const referencePage = page({
  path: "/reference",
  access: "public",
  show: () => {
    const groups = [...endpointsByTag()];
    return {
      title: "API reference",
      lead: "Every route of this server, from its OpenAPI document.",
      actions: (
        <a class="button" href="/openapi.json">
          openapi.json
        </a>
      ),
      body: (
        <>
          <nav class="row" aria-label="Sections">
            {groups.map(([tag]) => (
              <a class="button small" href={`#${tag}`}>
                {sectionName(tag)}
              </a>
            ))}
          </nav>
          <Conventions />
          {groups.map(([tag, endpoints]) => (
            <Card id={tag} title={sectionName(tag)}>
              <div>
                {endpoints.map((endpoint) => (
                  <EndpointDetails endpoint={endpoint} />
                ))}
              </div>
            </Card>
          ))}
        </>
      ),
    };
  },
});
