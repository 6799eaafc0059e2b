import * as z from "zod";
import { definePlugin, PluginError } from "../../../kit/plugin.ts";

export const input = z.object({
  query: z.string().optional().describe('Free text. "in Tokyo" at its end picks the time zone of that name'),
  timezone: z.string().max(100).optional().describe("An IANA time zone; the user's own by default"),
});

/** The runtime takes these, but lists them under older names, such as Calcutta. */
const RENAMED = [
  "Africa/Asmara",
  "America/Nuuk",
  "Asia/Ho_Chi_Minh",
  "Asia/Kathmandu",
  "Asia/Kolkata",
  "Asia/Yangon",
  "Atlantic/Faroe",
  "Europe/Kyiv",
];
const ZONES = ["UTC", ...Intl.supportedValuesOf("timeZone"), ...RENAMED];

/** The zone that a query names, alone or after "in": "Asia/Tokyo", "what time is it in New York?". */
function zoneNamedIn(query: string): string | undefined {
  const place = query
    .slice(-200)
    .toLowerCase()
    .replace(/^.*\bin /s, "")
    .normalize("NFD")
    .replace(/[?.!\p{M}]/gu, "");
  const name = place.trim().replaceAll(" ", "_");
  return ZONES.find((zone) => `/${zone.toLowerCase()}`.endsWith(`/${name}`));
}

function partsOf(now: Date, timeZone: string): Record<string, string> {
  try {
    const format = new Intl.DateTimeFormat("en-GB", {
      timeZone,
      timeZoneName: "longOffset",
      weekday: "long",
      year: "numeric",
      month: "2-digit",
      day: "2-digit",
      hour: "2-digit",
      minute: "2-digit",
      second: "2-digit",
      hourCycle: "h23",
    });
    return Object.fromEntries(format.formatToParts(now).map(({ type, value }) => [type, value]));
  } catch {
    throw new PluginError(`timezone: "${timeZone}" is not an IANA time zone, such as "Europe/Oslo"`);
  }
}

export default definePlugin({
  slug: "clock",
  input,
  fields: ["user.timezone"],
  handle({ query = "", timezone }, { need }) {
    const named = timezone && !timezone.includes("/") ? (zoneNamedIn(timezone) ?? timezone) : timezone;
    const zone = named ?? zoneNamedIn(query) ?? need("user.timezone") ?? "UTC";
    const now = new Date();
    const { year, month, day, hour, minute, second, weekday, timeZoneName = "" } = partsOf(now, zone);
    const offset = timeZoneName.replace("GMT", "") || "+00:00";
    const local = `${year}-${month}-${day}T${hour}:${minute}:${second}${offset}`;
    return [{ local, weekday, timezone: zone, utc: now.toISOString() }];
  },
});
