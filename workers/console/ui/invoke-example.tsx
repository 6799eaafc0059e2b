import type { Child } from "hono/jsx";
import { publicUrl } from "../../../platform/settings.ts";
import { Code } from "./blocks.tsx";

/** A call, as a command for a shell. */
export function InvokeExample({ call }: { call: object }): Child {
  const command = [
    `curl ${publicUrl("/v1/invoke")}`,
    '-H "Authorization: Bearer $SWARMSPACE_TOKEN"',
    `-d '${JSON.stringify(call).replaceAll("'", "'\\''")}'`,
  ];
  return <Code text={command.join(" \\\n  ")} copy />;
}
