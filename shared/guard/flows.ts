import { z } from "zod";
import type { StepTerms, Terms } from "../calls/terms.ts";
import { isAlias } from "../local/address.ts";
import type { ChronicleField } from "../privacy/chronicle.ts";
import { isHostAllowed } from "../privacy/hosts.ts";

/** They say too little of a person to be worth a question. */
const HARMLESS_FIELDS: ChronicleField[] = ["user.timezone", "user.language"];

/** First-party plugins whose credential only pays for what anybody can read. The owner can say otherwise. */
export const PUBLIC_BY_DEFAULT = ["brave-search"];

export const flowSchema = z.object({
  from: z.string().describe("The plugin that was read"),
  to: z.string().describe("The plugin that its data could leave through"),
  hosts: z.array(z.string()).describe("Those that it reaches"),
});

export type Flow = z.infer<typeof flowSchema>;

export const allowedFlowSchema = flowSchema.extend({ allowed_at: z.string() });
export type AllowedFlow = z.infer<typeof allowedFlowSchema>;

export type Pair = Pick<Flow, "from" | "to">;

/** A plugin through which data can leave. */
export type Exit = { slug: string; hosts: string[] };

/** A yes is for the hosts that the plugin had when it was given. */
export function coversFlow(allowed: Flow, { from, to, hosts }: Flow): boolean {
  const isKnown = (host: string): boolean =>
    allowed.hosts.includes(host) || isHostAllowed(host, allowed.hosts);
  return allowed.from === from && allowed.to === to && hosts.every(isKnown);
}

export function isTelling(field: string): boolean {
  return !HARMLESS_FIELDS.some((harmless) => harmless === field);
}

function isWithin(inner: StepTerms, outer: StepTerms): boolean {
  return inner !== outer && outer.place.every((index, depth) => index === inner.place[depth]);
}

/** A workflow has no code: it is its steps that read and send. */
function actingSteps(steps: StepTerms[]): StepTerms[] {
  return steps.filter((step) => !steps.some((other) => isWithin(other, step)));
}

export function actorsOf(terms: Terms): Terms[] {
  return terms.steps ? actingSteps(terms.steps) : [terms];
}

export function exitsOf(terms: Terms): Exit[] {
  return actorsOf(terms).flatMap(({ slug, hosts, isSandboxed }) =>
    hosts.length > 0 || !isSandboxed ? { slug, hosts } : [],
  );
}

export function flowsBetween(sources: string[], exits: Exit[]): Flow[] {
  return exits.flatMap(({ slug: to, hosts }) =>
    sources.flatMap((from) => (from === to ? [] : { from, to, hosts })),
  );
}

/** Steps of one group run side by side, and see nothing of each other. */
function comesBefore(a: StepTerms, b: StepTerms): boolean {
  const depth = a.place.findIndex((index, at) => index !== b.place[at]);
  return depth % 2 === 0 && (a.place[depth] ?? 0) < (b.place[depth] ?? 0);
}

/** From each step of a workflow that is a source, to the later ones. */
export function flowsWithin({ steps = [] }: Terms, isSource: (step: Terms) => boolean): Flow[] {
  const acting = actingSteps(steps);
  return acting
    .filter(isSource)
    .flatMap((source) =>
      flowsBetween([source.slug], acting.filter((step) => comesBefore(source, step)).flatMap(exitsOf)),
    );
}

export function listed(items: string[]): string {
  return new Intl.ListFormat("en").format([...new Set(items)]);
}

export function shownHost(host: string): string {
  return isAlias(host) ? "the server's machine or network" : host;
}

/** "has read Gmail, and wants to send this to Slack at slack.com" */
export function describeFlows(flows: Flow[], nameOf: (slug: string) => string): string {
  const exits = flows.map(({ to, hosts }) =>
    hosts.length > 0 ? `${nameOf(to)} at ${listed(hosts.map(shownHost))}` : nameOf(to),
  );
  return `has read ${listed(flows.map(({ from }) => nameOf(from)))}, and wants to send this to ${listed(exits)}`;
}
