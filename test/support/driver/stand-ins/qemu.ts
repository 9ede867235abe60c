import type { StandIn } from './stand-in.ts';

/** Registers nothing: binfmt belongs to the whole machine. A test reads the step's inputs. */
export const setupQemu: StandIn = { inputs: ['platforms'], run() {} };
