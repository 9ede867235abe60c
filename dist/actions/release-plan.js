import { runAction } from '../index.js';

await runAction('release-plan', new URL('../worker.js', import.meta.url));
