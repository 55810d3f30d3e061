/** Lists what did not run. In CI that fails the run, so that a missing program cannot pass unseen. */
export class SkipReporter {
  onTestRunEnd(modules) {
    const skipped = modules.flatMap((module) => [...module.children.allTests("skipped")]);
    const forNeeds = skipped.map((test) => /^.*\(needs: [^)]*\)/.exec(test.fullName)?.[0]);
    for (const suite of new Set(forNeeds.filter(Boolean))) console.error(`Skipped: ${suite}`);

    if (process.env.CI === "true" && skipped.length > 0) {
      console.error(
        `With CI=true a skipped test fails the run. First of ${skipped.length}: ${skipped[0].fullName}`,
      );
      process.exitCode = 1;
    }
  }
}
