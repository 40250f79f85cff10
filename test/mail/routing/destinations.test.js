import { expect, it } from "vitest";
import { destinationsIn } from "../../../dist/mail/routing/destinations.js";

it.each([
  ["ann@a.test", ["ann@a.test"]],
  ["ann@a.test,bob@a.test  cy@a.test., root", ["ann@a.test", "bob@a.test", "cy@a.test", "root"]],
  ['"Smith, Ann" <ann@a.test>, Bob Jones <bob@a.test>', ["ann@a.test", "bob@a.test"]],
  ["ann@a.test (Ann, (the boss)), bob@a.test", ["ann@a.test", "bob@a.test"]],
  ['"a \\" b"@a.test,bob@a.test', ['"a \\" b"@a.test', "bob@a.test"]],
  [" , ", []],
])("the value %j has the destinations %j", (value, destinations) => {
  expect(destinationsIn(value)).toEqual(destinations);
});

it.each(['"\\', "(", "<a", "a@."])("a megabyte of %j is at most one destination", (piece) => {
  expect(destinationsIn(piece.repeat(500_000)).length).toBeLessThanOrEqual(1);
});
