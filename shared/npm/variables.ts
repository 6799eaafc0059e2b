import { z } from "zod";
import { parseJsonOrUndefined } from "../json.ts";
import { variableNameSchema } from "./server.ts";

export type Variable = { name: string; isSecret: boolean; isRequired: boolean; description?: string };

const MOST_VARIABLES = 8;
const NAME = /\b[A-Z][A-Z\d]*(?:_[A-Z\d]+)+\b/g;
const SECRET_NAME = /(?:^|_)(?:API_?KEY|KEY|TOKEN|SECRET|PASSWORD|PASS|PAT|CREDENTIALS?)$/i;
/** Settings of a server's own HTTP mode, of proxies and of logging, none of which it has in the sandbox. */
const IRRELEVANT =
  /^(?:NODE|NPM|HTTPS?|NO|OTEL|SSE|MCP)_|(?:^|_)(?:PORT|PROXY|TRANSPORT|DEBUG|LOG|SSL|TLS)(?:_|$)|^AUTH_TOKEN$|^YOUR_/;

/** The MCP registry's server.json, which many packages ship. */
const serverJsonSchema = z.object({
  packages: z.array(
    z.object({
      environmentVariables: z
        .array(
          z
            .object({
              name: z.string(),
              description: z.string(),
              isSecret: z.boolean(),
              isRequired: z.boolean(),
            })
            .partial()
            .required({ name: true }),
        )
        .default([]),
    }),
  ),
});

export function looksSecret(name: string): boolean {
  return SECRET_NAME.test(name);
}

/** What a server wants in its environment: what its metadata declares, and what both its README and its code name. */
export function suggestVariables(serverJson: string, readme: string, code: string[]): Variable[] {
  const declared = (serverJsonSchema.safeParse(parseJsonOrUndefined(serverJson)).data?.packages ?? [])
    .flatMap((one) => one.environmentVariables)
    .map(({ name, description, isSecret = looksSecret(name), isRequired = false }) => ({
      name,
      description,
      isSecret,
      isRequired,
    }))
    .filter(({ isSecret, isRequired }) => isSecret || isRequired);
  const inCode = new Set(code.flatMap((text) => text.match(NAME) ?? []));
  const examples = [...readme.matchAll(/"env"\s*:\s*\{((?:[^{}]|\$\{[^}]*\})*)\}/g)].map(
    ([, block = ""]): string[] => block.match(/(?<=")\w+(?="\s*:)/g) ?? [],
  );
  const read = code.flatMap((text) => text.match(/(?<=process\.env(?:\.|\[["']))[A-Z][A-Z\d_]+/g) ?? []);
  const mentioned = readme.match(NAME) ?? read;
  const names = [...(examples[0] ?? []), ...mentioned.filter(looksSecret)].filter(
    (name) => inCode.has(name) && !IRRELEVANT.test(name),
  );
  const guessed = (
    names.length > 0 || declared.length > 0
      ? names
      : read.filter((name) => looksSecret(name) && !IRRELEVANT.test(name))
  ).map((name) => ({ name, isSecret: looksSecret(name), isRequired: false }));
  const byName = Map.groupBy<string, Variable>([...declared, ...guessed], ({ name }) => name);
  return [...byName.values()]
    .flatMap((same) => same.slice(0, 1))
    .filter(({ name }) => variableNameSchema.safeParse(name).success)
    .slice(0, MOST_VARIABLES);
}
