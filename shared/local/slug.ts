import { slugOfPackage } from "../npm/manifest.ts";

/** Programs that run another, whose name is the better one for the plugin. */
const LAUNCHER = /^(?:npx|bunx|uvx?|pipx|node|deno|bun|python[\d.]*|docker|podman|sh|bash|run|tool|exec)$/;
/** A flag, or a variable as `docker run -e` takes it. */
const SETTING = /^-|^[A-Z][A-Z\d_]*(?:=|$)/;
/** Files and folders that every project has. */
const NAMELESS = /^(?:index|main|app|cli|start|dist|build|src|lib|bin|out|(?:mcp|server|[-_.])*)$/i;

/** A process with the slug of another replaces it, so a `server.py` goes by its project's folder. */
export function slugOfCommand(words: string[], cwd: string): string {
  const program =
    words.find((word) => !SETTING.test(word) && !LAUNCHER.test(word.replace(/^.*\//, ""))) ?? "";
  const parts = (program.startsWith("/") ? program : `${cwd}/${program}`).split("/");
  const file = parts.pop()?.replace(/\.\w{1,4}$|(?<=.)[@:=].*/, "") ?? "";
  return slugOfPackage([...parts, file].findLast((part) => !NAMELESS.test(part)) ?? "");
}
