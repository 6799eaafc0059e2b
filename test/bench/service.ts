// The upstream of the MCP cases, in a process of its own so that it takes no time from the load driver.
import { createServer } from "node:http";

const server = createServer((request, response) => {
  response.setHeader("content-type", "application/json");
  // A whole secret would be hidden on its way back, so only its end tells whose it was.
  const holder = request.headers.authorization?.slice(-4);
  response.end(JSON.stringify({ n: Number(request.url.split("/").at(-1)), holder }));
});
server.listen(0, "127.0.0.1", () => process.send(`http://127.0.0.1:${server.address().port}`));
process.on("disconnect", () => process.exit());
