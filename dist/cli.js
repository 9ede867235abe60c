#!/usr/bin/env node
import { runCli } from './index.js';

await runCli('0.1.0', new URL('./worker.js', import.meta.url));
