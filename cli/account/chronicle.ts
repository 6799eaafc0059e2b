import type { Command } from "commander";
import { z } from "zod";
import { EXIT, Failure } from "../../selfhost/machine/failure.ts";
import type { Json, JsonObject } from "../../shared/json.ts";
import { readLanguage } from "../../shared/typed/languages.ts";
import { readZone } from "../../shared/typed/zones.ts";
import { pairs } from "../arguments.ts";
import { examples, print, table, warn } from "../output.ts";
import { userApi } from "../session.ts";
import { echo } from "../typed/echo.ts";

const chronicleSchema = z.record(z.string(), z.union([z.string(), z.array(z.string())]));

/** A language that is not known is kept as it is, since a plugin may know it. */
function readField(field: string, value: Json): Json {
  if (typeof value !== "string") return value;
  if (field.startsWith("chronicle.")) return [value];
  if (field !== "user.timezone" && field !== "user.language") return value;
  const reading = field === "user.timezone" ? readZone(value) : readLanguage(value);
  if (!reading.ok && field === "user.language") {
    warn(`plugins may not know the language "${value}": ${reading.error}`);
    return value;
  }
  if (!reading.ok)
    throw new Failure(`${field}: ${reading.error}`, EXIT.failed, {
      error: reading.error,
      code: reading.code,
    });
  echo(value, reading.value);
  return reading.value;
}

export function readFields(given: JsonObject): JsonObject {
  return Object.fromEntries(Object.entries(given).map(([field, value]) => [field, readField(field, value)]));
}

async function chronicle(changes: JsonObject | []): Promise<void> {
  // Commander gives an empty list when there is no argument to parse.
  const body = Array.isArray(changes) ? undefined : readFields(changes);
  const fields = await userApi().request(body ? "PATCH" : "GET", "/v1/chronicle", chronicleSchema, { body });
  const rows = Object.entries(fields).map(([field, value]) => [field, [value].flat().join(", ")]);
  print(fields, table(["field", "value"], rows, "No field is set."));
}

export function addChronicle(program: Command): void {
  program
    .command("chronicle")
    .description("Show or change the personal fields that plugins may ask for")
    .argument("[changes...]", "field=text, field:=json for a list, field:=null to erase", pairs)
    .addHelpText(
      "after",
      examples(
        "chronicle",
        "chronicle user.location=Oslo user.timezone=Oslo user.language=Norwegian",
        `chronicle 'chronicle.goals:=["learn to sail"]' user.email:=null`,
      ),
    )
    .action(chronicle);
}
