// Loaded into each server of a fault run with --import, so that the product needs no hook for any of this.
import { register } from "node:module";

const realNow = Date.now;
let skewed = false;
Date.now = () => realNow() + (skewed ? Number(process.env.CLOCK_SKEW_MS) : 0);
process.on("SIGUSR2", () => {
  skewed = !skewed;
});

if (process.env.WITHOUT_SAFEGUARD) register("./safeguards.mjs", import.meta.url);
