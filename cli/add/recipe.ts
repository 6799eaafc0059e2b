import { z } from "zod";
import { type Api, path } from "../../selfhost/api.ts";
import { EXIT, Failure } from "../../selfhost/machine/failure.ts";
import type { Choices } from "../../shared/openapi/import/options.ts";
import { correctionsOf, type Recipe } from "../../shared/recipes/recipe.ts";
import { RECIPES } from "../../shared/recipes/recipes.ts";
import { importService, importUrl } from "../imports/service.ts";
import { note } from "../output.ts";
import { ask, canAsk } from "../prompt.ts";
import { headersOf } from "./credentials.ts";
import { checkNameIsFree } from "./install.ts";
import { addNpmServer } from "./npm/source.ts";
import { addDocument, addMcpServer } from "./service.ts";
import type { Added, AddOptions, Source } from "./source.ts";

function recipeNamed(given: string): Recipe | undefined {
  const written = given.toLowerCase();
  return RECIPES.find(({ name, title }) =>
    [name, title.toLowerCase().replaceAll(" ", "-")].includes(written),
  );
}

/** Asks for each value that is lacking, or says how to give them all. */
async function completed(recipe: Recipe, options: AddOptions, wasGiven: boolean): Promise<AddOptions> {
  const [wanted, given] = [Object.keys(recipe.secrets), Object.values(options.secrets)];
  const isOAuth = "oauth_client_id" in options.secrets;
  // Its only secret takes the only one given, whatever that was called.
  const isOnly = wanted.length === 1 && given.length === 1 && !isOAuth;
  const secrets = isOnly ? { [String(wanted[0])]: String(given[0]) } : { ...options.secrets };
  // A default must not replace what the owner gave the first time.
  const settings = Object.entries(recipe.env).filter(([, one]) => !(wasGiven && one.default));
  const usual = settings.flatMap(([name, one]) => (one.default ? [[name, one.default]] : []));
  const env: Record<string, string> = { ...Object.fromEntries(usual), ...options.env };
  const lacking = [
    ...settings.map(([name, { help }]) => ({ name, help, values: env })),
    ...Object.entries(wasGiven || isOAuth ? {} : recipe.secrets).map(([name, { url, help = "" }]) => ({
      name,
      help: `Make one at ${url} ${help}`.trim(),
      values: secrets,
    })),
  ].filter(({ name, values }) => !values[name]);
  for (const { name, help, values } of canAsk() ? lacking : []) {
    note(help);
    values[name] = await ask(`${name}: `, { isSecret: values === secrets });
  }
  const flags = lacking
    .filter(({ name, values }) => !values[name])
    .map(({ name, help, values }) => `${values === secrets ? "--secret" : "--env"} ${name}=… (${help})`);
  if (flags.length > 0) throw new Failure(`${recipe.name} needs ${flags.join(" and ")}`, EXIT.usage);
  return { ...options, secrets, env };
}

/** A live service may have dropped an operation that the recipe names, which its import would refuse. */
async function liveCorrections(
  recipe: Recipe,
  { secrets }: AddOptions,
  api: Api,
): Promise<Choices["corrections"]> {
  const corrections = Object.entries(correctionsOf(recipe));
  if (corrections.length === 0) return undefined;
  const preview = { ...recipe.choices, visibility: "private", dry_run: true } as const;
  const { operations } = await (recipe.kind === "mcp"
    ? importUrl(api, recipe.source, preview, { isMcp: true, secret_headers: headersOf(secrets) })
    : importService(api, recipe.source, preview));
  return Object.fromEntries(corrections.filter(([name]) => operations.some((one) => one.name === name)));
}

async function addRecipe(recipe: Recipe, given: AddOptions, api: Api): Promise<Added> {
  const { name, kind, source } = recipe;
  if (given.unsandboxed)
    throw new Failure(`The recipe ${name} needs no process; leave out --unsandboxed.`, EXIT.usage);
  const marks = [...recipe.hosts, source.replace(/(?<=.)@.*/, "")];
  const isAdded = !given.slug && (await checkNameIsFree(api, name, marks));
  const options = {
    ...(await completed(recipe, given, isAdded && kind !== "mcp")),
    slug: given.slug ?? name,
  };
  const manifest_fields = {
    name: recipe.title,
    description: recipe.description,
    example_queries: recipe.example_requests,
    semantic_tags: [name, ...recipe.keywords].slice(0, 10),
  };
  if (kind !== "npm") {
    const choices = {
      ...recipe.choices,
      manifest_fields,
      corrections: await liveCorrections(recipe, options, api),
    };
    return (kind === "mcp" ? addMcpServer : addDocument)(source, { ...options, choices }, api);
  }
  const own = recipe.hosts.map((host) =>
    host.replace(/\{\{(\w+)\}\}/, (_whole, key: string) => options.env[key] ?? ""),
  );
  const placed = Object.entries(recipe.secrets).map(([key, { url, body_fields }]) => [
    key,
    { body_fields, help: `Make one at ${url}` },
  ]);
  const npm = {
    ...options,
    hosts: [...new Set([...own, ...options.hosts])],
    args: [...recipe.args, ...options.args],
    secret_options: Object.fromEntries(placed),
    corrections: correctionsOf(recipe),
    manifest_fields,
    isComplete: true,
    // Its version is pinned, and the recipe corrects the tools whose names mislead.
    yes: true,
  };
  return addNpmServer(source, npm, api);
}

export const RECIPE_NAMES = `The recipes are ${RECIPES.map(({ name }) => name).join(", ")}.`;

export const recipeSource: Source = {
  shape: "a recipe's name",
  accepts: (source) => recipeNamed(source) !== undefined,
  async add(source, options, api): Promise<Added> {
    const recipe = recipeNamed(source);
    if (!recipe) throw new Failure(RECIPE_NAMES, EXIT.usage);
    const added = await addRecipe(recipe, options, api);
    for (const { slug } of recipe.public_source ? added.results : [])
      await api.request("PUT", path`/v1/public-sources/${slug}`, z.unknown());
    if (recipe.public_source)
      note("It is a public source: the flow guard lets its answers pass to other plugins.");
    return added;
  },
};
