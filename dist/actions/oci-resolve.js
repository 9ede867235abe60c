import { runAction } from '../index.js';

await runAction('oci-resolve');
