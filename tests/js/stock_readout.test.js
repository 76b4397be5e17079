import assert from "node:assert/strict";
import { test } from "node:test";
import { readoutText } from "../../cwdash/ui/static/stock_readout.js";

test("a stock readout gets a number that has one reading, or nothing", () => {
  const typed = ["1,5", "−0.1", "10 000", "1e4", "0,005", "1,000", "2x", "1,2,3"];
  assert.deepEqual(typed.map(readoutText), ["1.5", "-0.1", "10000", "1e4", "0.005", "", "", ""]);
});
