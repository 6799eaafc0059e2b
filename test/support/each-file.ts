import { afterAll } from "vitest";
import { closeClients } from "./mcp-clients.ts";

// Not with each test: among concurrent tests, vitest cannot tell which one is asking.
afterAll(closeClients);
