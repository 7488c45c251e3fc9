import type { Page } from "./engine";

const context = `{
  "user": { "id": "user-17", "tier": "premium" },
  "seats": 25,
  "roles": ["editor", "billing"]
}`;

const schema = `{
  "type": "object",
  "properties": {
    "user": {
      "type": "object",
      "properties": {
        "id": { "type": "string" },
        "tier": {
          "enum": ["free", "plus", "premium"],
          "description": "What the user pays for"
        }
      }
    },
    "seats": { "type": "integer" },
    "roles": { "type": "array", "items": { "type": "string" } }
  }
}`;

const offers = `[
  { "id": "starter", "seats": 1, "tiers": ["free", "plus"] },
  { "id": "team", "seats": 10, "tiers": ["plus", "premium"] },
  { "id": "enterprise", "seats": 100, "tiers": ["premium"] }
]`;

function example(rule: string, entries = ""): Page {
  return { rule, context, schema, entries };
}

export const EXAMPLES: Record<string, Page> = {
  "A rollout": example(
    'context.user.tier == "premium"\n  && (context.seats >= 100\n    || bucket(context.user.id, "launch", 0, 5000))',
  ),
  "A mistake": example('context.user.teir == "premium"'),
  "A list": example('context.roles.exists(role, role.startsWith("bill"))'),
  "Office hours": example('env.now.getHours("Europe/Berlin") in [9, 10, 11, 12, 13, 14, 15, 16]'),
  "A query": example("context.user.tier in entry.tiers && entry.seats <= context.seats", offers),
};
