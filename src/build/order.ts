import type { Environment } from '../io/task.ts';
import type { Package } from './packages/installed.ts';
import type { Recipe } from './template/recipe.ts';

/** A repository with its keys at hand. */
export interface Source {
  /** For file names. */
  id: string;
  /** Absent for the archive that mmdebstrap knows. */
  url?: string;
  suite: string;
  components: string[];
  /** In base64. Empty for a repository that is trusted without any. */
  keys: string[];
  /** Whether no package of the distribution is known to bring those keys. */
  foreignKeys?: boolean;
  /** Of the template, and not of the distribution. */
  extra?: { origin: string; priority: number; allowed: string[] };
}

/** All that the privileged part of a build is told. It is plain data, and its paths are absolute. */
export interface Order {
  recipe: Recipe;
  baseName: string;
  sources: Source[];
  /** Settings of the host's apt that are needed to reach its mirror. */
  aptOptions: string[];
  /** In PEM, and the certificate also in base64 DER. */
  signing?: { key: string; certificate: string; der: string };
  commit: string | undefined;
  folders: { cache: string; work: string; output: string };
  workers: number;
  reuseRoot: boolean;
  qcow2: boolean;
  verbose: boolean;
  /** All that the tools and the template's commands see of the environment. */
  env: Environment;
  /** Who gets the output and the cache. */
  owner: { uid: number; gid: number };
}

export interface Built {
  /** The uncompressed disk, ISO or initrd. */
  image: string;
  qcow2?: string;
  /** The files of the build, in the output folder. */
  files: { name: string; size: number }[];
  packages: Package[];
  downloaded: number;
  reusedRoot: boolean;
  kernel: string;
  cmdline: string;
  rootHash?: string;
  phases: { name: string; ms: number }[];
}
