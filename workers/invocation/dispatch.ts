import type { CallRequest, CallResult, HostContact } from "../../shared/calls/calls.ts";
import type { Reply } from "../../shared/calls/envelope.ts";
import type { IsolateTurns } from "../../shared/calls/isolate-turns.ts";
import type { ReplyRoom } from "../../shared/calls/reply-room.ts";
import type { Terms } from "../../shared/calls/terms.ts";
import type { JsonObject } from "../../shared/json.ts";
import type { ConsoleOutput } from "../../shared/logs/entries.ts";
import type { Progress } from "../../shared/mcp/reply.ts";
import type { Operation, Release } from "../../shared/plugins/release.ts";
import type { Withheld } from "../../shared/privacy/optional-fields.ts";
import type { Issue, Outcome } from "../../shared/refusal.ts";
import type { CredentialScope } from "../egress/credentials.ts";
import type { Tenant } from "../egress/egress.ts";
import type { Lifetime } from "./lifetime.ts";

/** What a runtime learns for the publisher's logs. Only their own calls and the checks have `output`. */
export type Report = { stack?: string; output?: ConsoleOutput };

/** One admitted call, as its runtime sees it. Nothing of the caller's token or headers is here. */
export type Dispatch = {
  callId: string;
  release: Release;
  operation?: Operation;
  /** For a trial of code that is not stored yet: its modules, and the secrets that its owner is adding it with. */
  draft?: { files: Record<string, string>; credentials: CredentialScope };
  params: JsonObject;
  context?: JsonObject;
  withheld?: Withheld;
  inputs?: JsonObject;
  /** The user's id for this plugin alone. */
  pseudonym: string;
  tenant: Tenant;
  report?: Report;
  deadlineMs: number;
  lifetime: Lifetime;
  /** Memory for its reply, to be taken as the reply is read. */
  room: ReplyRoom;
  turns: IsolateTurns;
  /** Adds a host to the call's log entry. */
  onHost: (contact: HostContact) => void | Promise<void>;
  /** For a runtime whose plugins report progress. It first reports 0, to say that it will. */
  onProgress?: (progress: Progress) => void;
  /** Resolves if the caller takes the call back. Only a runtime that can pass that on asks. */
  whenCancelled?: () => Promise<void>;
  /** Runs another plugin through the whole pipeline, inside this call's time and credit limits. */
  callNested: (request: CallRequest, role: "step" | "integration") => Promise<Outcome<CallResult>>;
};

export type Runtime = {
  run(dispatch: Dispatch): Promise<Outcome<Reply>>;
  /** For a runtime whose calls ask more of a user than the manifest says. */
  terms?(release: Release, own: Terms, operation?: Operation): Promise<Outcome<Terms>>;
  /** For a runtime that checks an operation's arguments itself, in place of its input schema. */
  paramIssues?(operation: Operation, params: JsonObject): Issue[];
  /** It waits only on nested calls, which time out themselves, so it can say which one did. */
  isComposite?: boolean;
};
