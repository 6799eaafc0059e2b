import type { JsonObject } from "../../json.ts";
import { LIMITS } from "../../limits.ts";
import { oneLine, printable, type Report, shorten } from "../document/report.ts";
import { child, type Located, listOf, objectOf, textOf } from "../document/values.ts";
import { simplify } from "./names.ts";
import type { Operations } from "./operations.ts";

/** ChatGPT's limits. Real plugins exceed them, so they only warn. */
const ADVISED_CHARS = {
  name_for_human: 50,
  name_for_model: 50,
  description_for_human: 120,
  description_for_model: 8000,
};
const EXPECTED_KEYS = ["schema_version", "contact_email", "legal_info_url", ...Object.keys(ADVISED_CHARS)];

export function checkPluginFile(plugin: Located, report: Report): void {
  for (const key of EXPECTED_KEYS) {
    const { value, place } = child(plugin, key);
    if (!textOf(value)) report.warn(place, "is missing");
  }
  for (const [key, most] of Object.entries(ADVISED_CHARS)) {
    const { value, place } = child(plugin, key);
    if (textOf(value).length > most) report.remark(place, `is longer than ChatGPT's ${most} characters`);
  }
}

export function toSlug(text: string): string {
  return simplify(text.replace(/(?<=[a-z\d])(?=[A-Z][a-z])/g, " "), "-")
    .toLowerCase()
    .slice(0, 60)
    .replace(/-$/, "");
}

const LONG_SLUG_CHARS = 40;
/** What a title says of the document, and not of the service. */
const ABOUT_DOCUMENT = /['’]s\b|\b(?:the|for|official|open ?api|odata|rest|api|spec|service|namespace)\b/g;

/** For a title that makes a slug too long to type: `github`, of "GitHub's official OpenAPI spec + extensions". */
function shortSlug(title: string): string {
  const [subject = ""] = title.toLowerCase().split(/ [+|–—-] |[(:]/);
  return toSlug(subject.replaceAll(ABOUT_DOCUMENT, " "));
}

/** The SwarmSpace manifest that the two documents imply, and the name that a slug can be made from. */
export function deriveManifest(
  plugin: Located,
  root: Located,
  { operations, connections }: Operations,
  isCondensed = false,
): { manifest: JsonObject; handle: string } {
  const stated = (key: string): string => printable(textOf(child(plugin, key).value));
  const info = (key: string): string => printable(textOf(child(child(root, "info"), key).value));
  const hosts = [...new Set(operations.map(({ binding }) => binding.server))].map(
    (server) => new URL(server).hostname,
  );
  const name = oneLine(
    stated("name_for_human") || info("title") || stated("name_for_model") || hosts.join(" "),
    60,
  );
  const handle = toSlug(stated("name_for_model")) || toSlug(name) || toSlug(hosts.join(" "));

  const forHuman = stated("description_for_human") || info("summary");
  const forModel = stated("description_for_model") || info("description");
  const texts = forModel.includes(forHuman) ? [forModel] : [forHuman, forModel];
  const summary = oneLine(texts.join(" "), 500);
  const names = operations
    .slice(0, 10)
    .map((operation) => operation.name)
    .join(", ");
  const description =
    summary.length >= 50
      ? summary
      : `${summary} Calls the ${name} API at ${hosts[0]}. Its operations include ${names}.`;
  const legal = URL.parse(stated("legal_info_url") || info("termsOfService"));
  const terms = legal && /^https?:$/.test(legal.protocol) ? [`Terms: <${shorten(legal.href, 2000)}>`] : [];
  const about = texts.some((text) => text.includes(info("description")))
    ? texts
    : [...texts, info("description")];
  const most = Math.floor((LIMITS.markdownChars - 4000) / Math.max(2, about.length));
  const markdown = [...about.map((text) => shorten(text, most)), ...terms].join("\n\n").trim();

  const topics = listOf(child(root, "tags").value)
    .slice(0, 7)
    .map((tag) => toSlug(textOf(objectOf(tag).name)));
  const tags = [handle, toSlug(name), ...topics, plugin.value ? "chatgpt-plugin" : "openapi", "api"];
  const manifest = {
    name,
    description: shorten(description.trim(), 500),
    ...(plugin.value && forModel && { agent_guidance: oneLine(forModel, 300) }),
    ...(forHuman && { short_description: oneLine(forHuman, 119) }),
    ...(markdown && { description_md: markdown }),
    access_tier: "free",
    semantic_tags: [...new Set(tags.filter(Boolean))].slice(0, 10),
    latency_class: "standard",
    privacy_data_required: [],
    auth_method: connections.some(({ kind }) => kind === "oauth")
      ? "oauth"
      : connections.some(({ kind }) => kind === "vault")
        ? "api_key"
        : "none",
    network_domains: [...new Set(hosts)],
    is_read_only: operations.every((operation) => operation.is_read_only),
    is_destructive: operations.some((operation) => operation.is_destructive),
    connections,
  };
  // Importing again finds a plugin by its slug, so a document that the server can read whole keeps the long one.
  const isShortened = isCondensed && !plugin.value && handle.length > LONG_SLUG_CHARS;
  return { manifest, handle: (isShortened && shortSlug(name)) || handle };
}
