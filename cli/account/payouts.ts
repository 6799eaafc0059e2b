import type { Command } from "commander";
import { path } from "../../selfhost/api.ts";
import { earningsSchema, payoutSchema } from "../../shared/economy/billing.ts";
import { formatMoney } from "../../shared/economy/purchases.ts";
import { readCountry } from "../../shared/typed/zones.ts";
import { pageLimit } from "../arguments.ts";
import { examples, print, table } from "../output.ts";
import { userApi } from "../session.ts";
import { parser } from "../typed/echo.ts";
import { month } from "../typed/times.ts";
import { openAtStripe } from "./billing.ts";

async function showEarnings(): Promise<void> {
  const earnings = await userApi().request("GET", "/v1/earnings", earningsSchema);
  const { payable, on_hold, from_granted_credits, payouts } = earnings;
  const minimum = payouts && formatMoney(payouts.minimum_cents, payouts.currency);
  const row = [payable, on_hold, from_granted_credits, payouts?.onboarding, minimum, payouts?.next_at];
  print(earnings, table(["payable", "on hold", "from grants", "set-up", "minimum", "next payout"], [row]));
}

async function listPayouts({ limit }: { limit: number }): Promise<void> {
  const page = await userApi().list("/v1/payouts", payoutSchema, {}, limit);
  const rows = page.results.map((payout) => [
    payout.at,
    payout.status,
    payout.credits,
    formatMoney(payout.amount_cents, payout.currency),
    formatMoney(payout.reversed_cents, payout.currency),
    payout.transfer_id ?? payout.failure,
  ]);
  print(page, table(["at", "status", "credits", "amount", "reversed", "details"], rows));
}

async function statement(month: string): Promise<void> {
  const csv = await userApi().text(path`/v1/earnings/statements/${month}`);
  print({ month, csv }, csv.replaceAll("\r\n", "\n").trimEnd());
}

export function addPayouts(program: Command): void {
  const payouts = program
    .command("payouts")
    .description("See your earnings and get paid")
    .addHelpText("after", examples("payouts", "payouts setup", "payouts statement 2030-01 > january.csv"));
  payouts.command("show", { isDefault: true }).description("Show what is payable").action(showEarnings);
  payouts
    .command("setup")
    .description("Print the link at which to give or change your payout details")
    .option("--country <code>", "where you are paid, as in DE or Germany", parser(readCountry))
    .action(({ country }: { country?: string }) => openAtStripe("/v1/payouts/setup", { country }));
  payouts
    .command("list")
    .description("List payouts, newest first")
    .option("--limit <count>", "the most to show", pageLimit, 20)
    .action(listPayouts);
  payouts
    .command("statement")
    .description("Print a month's statement as CSV")
    .argument("<month>", "as in 2030-01", month)
    .action(statement);
}
