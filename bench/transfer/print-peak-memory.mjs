// Loaded into the measured command: once a process has ended, /proc no longer has its peak.
import { peakMemory } from "../speed/usage.mjs";

process.on("exit", () => console.error(`peak memory ${peakMemory(process.pid)}`));
