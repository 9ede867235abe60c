import { runAction } from '../index.js';

await runAction('release-parse');
