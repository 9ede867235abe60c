#!/usr/bin/env node
import { runCli } from './index.js';

await runCli('1.0.0-dev', new URL('./worker.js', import.meta.url));
