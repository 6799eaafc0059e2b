/** What a command line comes to, once its wrappers are off. */
export type Launch =
  | { kind: "npm"; spec: string; bin?: string; args: string[]; registry?: string }
  | { kind: "remote"; url: string; headers: Record<string, string> }
  | { kind: "process"; command: string; args: string[] };

/** Programs that fetch a package and run its command, with the word that makes them do so. */
const RUNNERS: Record<string, string[] | undefined> = {
  npx: [],
  bunx: [],
  pnpx: [],
  npm: ["exec", "x"],
  pnpm: ["dlx"],
  yarn: ["dlx"],
  bun: ["x"],
};
const VALUED_FLAGS = ["--registry", "--cache", "--prefix", "--loglevel", "--node-options", "--userconfig"];
/** These only carry stdio to a remote server, which needs no carrying here. */
const BRIDGE = /^(?:mcp-remote|supergateway|mcp-proxy)(?:@|$)/;

/** Splits at spaces outside quotes. No shell reads it, so nothing else is special. */
export function wordsOfCommand(line: string): string[] {
  const words = line.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [];
  return words.map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"));
}

function programOf(command: string): string {
  return command.replace(/^.*[\\/]|\.(?:cmd|exe|bat|ps1)$/gi, "").toLowerCase();
}

/** Without Windows's `cmd /c` and `env NAME=VALUE`, whose variables are returned. */
export function unwrapped(command: string, args: string[]): { words: string[]; env: Record<string, string> } {
  const [first = command, ...more] = wordsOfCommand(command);
  // Cursor's older entries hold the whole line in `command`, and a path may hold spaces.
  const isLine = !/[\\/]/.test(first) || Object.hasOwn(RUNNERS, programOf(first));
  const words = isLine ? [first, ...more, ...args] : [command, ...args];
  const program = programOf(words[0] ?? "");
  const rest = words.slice(1);
  const start = rest.findIndex((word) => !(program === "cmd" ? /^\/\w$/ : /^\w+=/).test(word));
  const inner = rest[start];
  if (!["cmd", "env"].includes(program) || inner === undefined || inner.startsWith("-"))
    return { words, env: {} };
  const pairs = rest.slice(0, start).flatMap((word) => (word.includes("=") ? [word.split(/=(.*)/s, 2)] : []));
  const found = unwrapped(inner, rest.slice(start + 1));
  return { words: found.words, env: { ...Object.fromEntries(pairs), ...found.env } };
}

function packageIn([command = "", ...args]: string[]): Extract<Launch, { kind: "npm" }> | undefined {
  const verbs = Object.hasOwn(RUNNERS, programOf(command)) ? RUNNERS[programOf(command)] : undefined;
  if (!verbs || (verbs.length > 0 && !verbs.includes(args.shift() ?? ""))) return undefined;
  let named: string | undefined;
  let registry: string | undefined;
  while (args[0]?.startsWith("-")) {
    const [flag = "", inline] = (args.shift() ?? "").split(/=(.*)/s);
    const isPackage = flag === "-p" || flag === "--package";
    const value = isPackage || VALUED_FLAGS.includes(flag) ? (inline ?? args.shift()) : undefined;
    if (isPackage) named = value;
    if (flag === "--registry") registry = value;
  }
  const [word, ...rest] = args;
  const spec = (named ?? word)?.replace(/@latest$/, "");
  const isFromRegistry = spec && /^(?:@[\w.-]+\/)?\w[\w.-]*(?:@[^:/]+)?$/.test(spec);
  // These run a script of the user's own.
  if (!isFromRegistry || /^(?:tsx|ts-node|node|dotenv-cli)(?:@|$)/.test(spec)) return undefined;
  return { kind: "npm", spec, registry, bin: named && word, args: rest[0] === "--" ? rest.slice(1) : rest };
}

function bridged(args: string[]): Launch | undefined {
  const url = args.find((word) => /^https?:\/\//i.test(word));
  const headers = args.flatMap((word, index) => {
    const next = args[index + 1] ?? "";
    if (word === "--oauth2Bearer") return [["Authorization", `Bearer ${next}`]];
    if (word === "--headers") return [[next, args[index + 2] ?? ""]];
    const header = word === "--header" ? next : /^--header=(.*)/s.exec(word)?.[1];
    return header?.includes(":") ? [header.split(/\s*:\s*(.*)/s, 2)] : [];
  });
  return url && !args.includes("--stdio")
    ? { kind: "remote", url, headers: Object.fromEntries(headers) }
    : undefined;
}

export function launchOf(words: string[]): Launch {
  const [command = "", ...args] = words;
  const npm = packageIn(words);
  const isBridge = [npm?.spec, programOf(command), args[0]].some((name) => BRIDGE.test(name ?? ""));
  return (isBridge && bridged(npm?.args ?? args)) || npm || { kind: "process", command, args };
}
