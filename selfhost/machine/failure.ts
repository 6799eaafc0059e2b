import type { JsonObject } from "../../shared/json.ts";

export const EXIT = {
  /** The work itself failed: an invalid manifest, a build error, a refused call. */
  failed: 1,
  /** The command line or a setting is wrong. */
  usage: 2,
  /** No token, or the server refused it. */
  unauthorized: 3,
  /** The server cannot be reached or asks to come back later. */
  unavailable: 4,
} as const;

export type ExitCode = (typeof EXIT)[keyof typeof EXIT];

/** Something the user can put right. It is printed without a stack trace; `body` is what --json prints. */
export class Failure extends Error {
  readonly exitCode: ExitCode;
  readonly body: JsonObject;

  constructor(message: string, exitCode: ExitCode = EXIT.failed, body: JsonObject = { error: message }) {
    super(message);
    this.exitCode = exitCode;
    this.body = body;
  }

  /** The same failure, said another way. */
  reworded(message: string, exitCode = this.exitCode): Failure {
    return new Failure(message, exitCode, { ...this.body, error: message });
  }
}

/** Whether it is a refusal with one of these codes. */
export function isRefusal(error: unknown, ...codes: string[]): error is Failure {
  return error instanceof Failure && codes.includes(String(error.body.code));
}

/** For `.catch`, where "not found" is an answer. */
export function unlessMissing(error: unknown): undefined {
  if (!isRefusal(error, "NOT_FOUND")) throw error;
}

/** The `code` of a system error, such as "ENOENT". */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error ? String(error.code) : undefined;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
