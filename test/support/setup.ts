import { afterAll } from 'vitest';
import { removeFolders } from './runner/scratch.ts';

afterAll(removeFolders);
