import { expect, it } from "vitest";
import { slugOfCommand } from "../../shared/local/slug.ts";

it.each([
  ["uvx mcp-server-time", "time"],
  ["npx -y @acme/tides-mcp@1.2.0", "tides"],
  ["npx -y @acme/mcp-server", "acme"],
  ["/usr/bin/python3 /srv/weather/server.py", "weather"],
  ["node /srv/notes/dist/index.js", "notes"],
  ["node ./build/index.js", "garden"],
  ["docker run -i --rm -e GITHUB_TOKEN ghcr.io/github/github-mcp-server:latest", "github"],
])("names the process %s", (line, slug) => {
  expect(slugOfCommand(line.split(" "), "/home/ann/garden")).toBe(slug);
});
