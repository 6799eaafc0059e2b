import { Argument, type Command } from "commander";
import { billingSchema, linkSchema } from "../../shared/economy/billing.ts";
import { offersSchema, planSchema } from "../../shared/economy/prices.ts";
import { amount } from "../arguments.ts";
import { examples, note, print, table } from "../output.ts";
import { publicApi, userApi } from "../session.ts";

export async function openAtStripe(route: string, body: object = {}): Promise<void> {
  const link = await userApi().request("POST", route, linkSchema, { body });
  note("Open this page at Stripe:");
  print(link, link.url);
}

async function showBilling(): Promise<void> {
  const billing = await userApi().request("GET", "/v1/billing", billingSchema);
  const { tier, plan, developer_pro: pro, credits_owed } = billing;
  const proText = pro.active ? (pro.until ? `until ${pro.until}` : "yes") : "no";
  const row = [tier, plan && `${plan.name} (${plan.status})`, plan?.paid_until, proText, credits_owed];
  print(billing, table(["tier", "plan", "paid until", "developer pro", "credits owed"], [row]));
}

async function showPrices(): Promise<void> {
  const offers = await publicApi().request("GET", "/v1/billing/prices", offersSchema);
  const rows = [
    ...offers.bundles.map(({ credits, display }) => [`${credits} credits`, display]),
    ...offers.plans.map(({ plan, display }) => [`${plan} plan`, display]),
  ];
  print(offers, table(["on sale", "price"], rows, "Nothing is on sale; ask the operator for credits."));
}

export function addBilling(program: Command): void {
  const billing = program
    .command("billing")
    .description("Buy credits or a plan, and manage it")
    .addHelpText("after", examples("billing prices", "billing buy 2000", "billing subscribe standard"));
  billing.command("show", { isDefault: true }).description("Show your tier and plan").action(showBilling);
  billing.command("prices").description("Show what is on sale").action(showPrices);
  billing
    .command("buy")
    .description("Print the link at which to pay for a bundle of credits")
    .argument("<credits>", "the size of a bundle on sale", amount)
    .action((credits: number) => openAtStripe("/v1/billing/checkout", { credits }));
  billing
    .command("subscribe")
    .description("Print the link at which to start or switch a plan")
    .addArgument(new Argument("<plan>").choices(planSchema.options))
    .action((plan: string) => openAtStripe("/v1/billing/checkout", { plan }));
  billing
    .command("portal")
    .description("Print the link at which to cancel, change a card or see invoices")
    .action(() => openAtStripe("/v1/billing/portal"));
}
