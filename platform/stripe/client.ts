import { env } from "cloudflare:workers";
import type Stripe from "stripe";
import { type Prices, parsePrices } from "../../shared/economy/prices.ts";
import { LIMITS } from "../../shared/limits.ts";
import { type Outcome, refuse } from "../../shared/refusal.ts";
import { parseJsonc } from "../../shared/text/jsonc.ts";
import { creditRates } from "../connections/settings.ts";
import { log } from "../log.ts";
import { fetchDirectly } from "../outbound/transmit.ts";

const PAYMENTS_OFF = refuse(
  "UNAVAILABLE",
  "This server takes no payments: ask its operator for credits or a tier. (They are on once SWARMSPACE_STRIPE_SECRET_KEY and SWARMSPACE_STRIPE_WEBHOOK_SECRET are set.)",
);

export function hasStripeKeys(): boolean {
  return Boolean(env.SWARMSPACE_STRIPE_SECRET_KEY && env.SWARMSPACE_STRIPE_WEBHOOK_SECRET);
}

/** What is on sale, or why nothing is. */
export function prices(): Outcome<Prices> {
  if (!hasStripeKeys()) return PAYMENTS_OFF;
  const json = parseJsonc(env.SWARMSPACE_PRICES || "{}");
  const parsed = json.ok ? parsePrices(json.value, creditRates()) : json;
  return parsed.ok
    ? parsed
    : refuse("UNAVAILABLE", `The operator must fix SWARMSPACE_PRICES: ${parsed.error}`);
}

export async function stripeClient(): Promise<Stripe> {
  const { default: StripeClient } = await import("stripe");
  return new StripeClient(env.SWARMSPACE_STRIPE_SECRET_KEY ?? "", {
    httpClient: StripeClient.createFetchHttpClient(fetchDirectly),
    timeout: LIMITS.stripeTimeoutMs,
    maxNetworkRetries: 1,
    telemetry: false,
  });
}

/** A failure at Stripe comes back as a refusal. Its text can describe the operator's set-up, so it goes to the log. */
export async function withStripe<T>(work: (stripe: Stripe) => Promise<Outcome<T>>): Promise<Outcome<T>> {
  if (!hasStripeKeys()) return PAYMENTS_OFF;
  const stripe = await stripeClient();
  try {
    return await work(stripe);
  } catch (error) {
    if (!(error instanceof stripe.errors.StripeError)) throw error;
    log("stripe_failed", { type: error.type, code: error.code, message: error.message });
    const status = error.statusCode ?? null;
    const message = [400, 401, 403].includes(status ?? 0)
      ? "Stripe refused this server's request. Tell the operator, whose log has the reason under stripe_failed."
      : "The request to Stripe failed; try again, or tell the operator";
    return refuse("UPSTREAM_ERROR", message, { upstream_status: status });
  }
}
