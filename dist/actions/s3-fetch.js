import { runAction } from '../index.js';

await runAction('s3-fetch');
