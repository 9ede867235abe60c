import { createHash } from 'node:crypto';
import { type Behaviour, defaultBehaviour } from './behaviour.ts';
import { globalSchemaData, supportedShapes } from './catalogue.ts';
import type {
  Artifact,
  GlobalSchema,
  Image,
  Listing,
  Note,
  Package,
  Revision,
  Schema,
  StoredObject,
  SupportedShape,
  Term,
  TermVersion,
  Upload,
  WorkRequest,
} from './records.ts';
import { WorkQueue } from './work.ts';

interface Stamp {
  id: string;
  compartmentId: string;
  timeCreated: Date;
  timeUpdated: Date;
}

/** Everything that Oracle's services hold. Requests read these fields afresh, so a test may change any of them. */
export class Tenancy {
  readonly region = 'us-ashburn-1';
  readonly compartmentId = 'ocid1.compartment.oc1..aaaaaaaasandboxcompartment';
  readonly publisherId = 'ocid1.mktpublisher.oc1..aaaaaaaasandboxpublisher';
  namespace = 'axq7rehearsalns';
  bucket = 'image-imports';
  behaviour: Behaviour = defaultBehaviour();
  pageSize: number;
  shapePageSize: number;

  objects = new Map<string, StoredObject>();
  /** Multipart uploads that were neither committed nor aborted. */
  uploads: Upload[] = [];
  /** Deleted images stay, as DELETED. */
  images: Image[] = [];
  schemas: Schema[] = [];
  artifacts: Artifact[] = [];
  listings: Listing[] = [];
  revisions: Revision[] = [];
  packages: Package[] = [];
  terms: Term[] = [];
  termVersions: TermVersion[] = [];
  notes: Note[] = [];
  workRequests: WorkRequest[] = [];
  /** Ids of the revisions that were submitted to be published on approval. */
  readonly autoPublished = new Set<string>();
  supportedShapes: SupportedShape[] = supportedShapes();
  globalSchema: GlobalSchema = {
    id: 'ocid1.computeglobalimgcapschema.oc1.iad.aaaaaaaasandboxglobalschema',
    displayName: 'OCI.ComputeGlobalImageCapabilitySchema',
    currentVersionName: '5b1f0c52-7d3e-4c1a-9a60-2f8e4d7b9c11',
    timeCreated: new Date('2025-01-01T00:00:00Z'),
    schemaData: globalSchemaData(),
  };

  readonly work: WorkQueue;
  readonly now: () => number;
  private readonly counts = new Map<string, number>();
  private readonly listedFrom = new WeakMap<object, number>();
  private lastTime = 0;

  constructor(workMs: number, pageSize: number | undefined, now: () => number) {
    this.work = new WorkQueue(workMs);
    this.pageSize = pageSize ?? 5;
    this.shapePageSize = pageSize ?? 25;
    this.now = now;
  }

  /** The nth id of a kind is the same in every sandbox, so that two runs can be compared. */
  newId(kind: string): string {
    const count = (this.counts.get(kind) ?? 0) + 1;
    this.counts.set(kind, count);
    return `ocid1.${kind}.oc1.iad.aaaaaaaa${createHash('sha1').update(`${kind}${count}`).digest('hex')}`;
  }

  /** Never the same twice, so that "the newest" has one answer. */
  newTime(): Date {
    this.lastTime = Math.max(this.lastTime + 1, this.now());
    return new Date(this.lastTime);
  }

  stamp(kind: string): Stamp {
    const time = this.newTime();
    return { id: this.newId(kind), compartmentId: this.compartmentId, timeCreated: time, timeUpdated: time };
  }

  /** Keeps a new record out of lists for the read-after-write delay. */
  delayListing(record: object): void {
    this.listedFrom.set(record, performance.now() + this.behaviour.listDelayMs);
  }

  isListed(record: object): boolean {
    return this.behaviour.listDelayMs === 0 || performance.now() >= (this.listedFrom.get(record) ?? 0);
  }

  packagesOf(revisionId: string): Package[] {
    return this.packages.filter((item) => item.listingRevisionId === revisionId);
  }
}
