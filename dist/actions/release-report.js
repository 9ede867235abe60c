import { runAction } from '../index.js';

await runAction('release-report', new URL('../worker.js', import.meta.url));
