import { z } from 'zod';
import {
  type Answer,
  byId,
  checkEtag,
  conflict,
  invalid,
  type OracleCall,
  only,
  parseBody,
  type Route,
  recordReply,
  tagFields,
  withNulls,
} from './call.ts';
import { isAlias } from './catalogue.ts';
import { pageReply, SORTED, select } from './paging.ts';
import type { Artifact, Image, ShapeEntry } from './records.ts';
import { availableImage, checkConstraints, constraints, entryView } from './shapes.ts';
import type { Tenancy } from './tenancy.ts';
import { accepted, startWork } from './work-requests.ts';

const creation = z.strictObject({
  ...tagFields,
  compartmentId: z.string(),
  displayName: z.string().min(1).max(199).optional(),
  artifactType: z.literal('MACHINE_IMAGE'),
  machineImage: z.strictObject({
    sourceImageId: z.string(),
    isSnapshotAllowed: z.boolean(),
    username: z.string().min(1).optional(),
    imageShapeCompatibilityEntries: z.array(constraints.extend({ shape: z.string() })).min(1),
  }),
});

function checkShapes(tenancy: Tenancy, image: Image, entries: ShapeEntry[]): void {
  const seen = new Set<string>();
  for (const entry of entries) {
    const { shape } = entry;
    const supported = tenancy.supportedShapes.find((it) => it.shape === shape);
    if (!supported || isAlias(shape)) throw invalid(`Invalid Shape ${shape} does not exist.`);
    if (supported.isFlexible && !(entry.memoryConstraints && entry.ocpuConstraints)) {
      throw invalid(`Invalid Shape ${shape} is flexible, must have memory and OCPU constraints.`);
    }
    checkConstraints(entry, supported);
    if (seen.has(shape)) throw invalid(`Invalid Shape ${shape} is listed twice.`);
    if (!image.shapes.some((it) => it.shape === shape)) throw invalid(`Invalid Shape ${shape} is not on the image.`);
    seen.add(shape);
  }
}

function validate(tenancy: Tenancy, artifact: Artifact): 'succeeded' | 'unfinished' | { error: string } {
  const { machineImage } = artifact;
  const failure = tenancy.behaviour.failArtifact;
  artifact.timeUpdated = tenancy.newTime();
  if (!failure) {
    artifact.status = 'AVAILABLE';
    artifact.lifecycleState = 'ACTIVE';
    machineImage.validationStatus = 'VALIDATION_COMPLETED';
    return 'succeeded';
  }
  const shows = (place: typeof failure.shownIn): boolean => (failure.shownIn ?? place) === place;
  if (shows('status')) artifact.status = 'UNAVAILABLE';
  if (shows('lifecycleState')) artifact.lifecycleState = 'FAILED';
  if (shows('status') || shows('lifecycleState')) artifact.statusNotes = failure.reason;
  if (shows('validationStatus')) {
    machineImage.validationStatus = 'VALIDATION_FAILED';
    machineImage.validationError = failure.reason;
  }
  return shows('workRequest') ? { error: failure.reason } : 'unfinished';
}

function createArtifact(call: OracleCall): Answer {
  const { tenancy } = call;
  const { machineImage, ...details } = parseBody(call, creation);
  const image = availableImage(tenancy, machineImage.sourceImageId);
  checkShapes(tenancy, image, machineImage.imageShapeCompatibilityEntries);
  const artifact: Artifact = {
    ...tenancy.stamp('mktpubartifact'),
    displayName: 'Machine image',
    freeformTags: {},
    ...details,
    publisherId: tenancy.publisherId,
    status: 'IN_PROGRESS',
    lifecycleState: 'CREATING',
    machineImage: { ...machineImage, validationStatus: 'VALIDATION_IN_PROGRESS' },
  };
  tenancy.artifacts.push(artifact);
  tenancy.delayListing(artifact);
  const workRequestId = startWork(tenancy, {
    service: 'publisher',
    operationType: 'CREATE_ARTIFACT',
    resources: [{ entityType: 'artifact', actionType: 'CREATED', identifier: artifact.id }],
    held: () => tenancy.behaviour.hangArtifact,
    finish: () => (isDeleted(tenancy, artifact) ? { error: 'The artifact was deleted.' } : validate(tenancy, artifact)),
  });
  return { ...accepted(workRequestId), deleted: () => isDeleted(tenancy, artifact) };
}

function isDeleted(tenancy: Tenancy, artifact: Artifact): boolean {
  return ['DELETING', 'DELETED'].includes(artifact.lifecycleState) || !tenancy.artifacts.includes(artifact);
}

function deleteArtifact(call: OracleCall): Answer {
  const { tenancy } = call;
  const artifact = byId(tenancy.artifacts, call.params.id);
  checkEtag(call, artifact);
  if (tenancy.packages.some((it) => it.artifactId === artifact.id)) throw conflict('A package uses the artifact.');
  artifact.status = 'UNAVAILABLE';
  artifact.lifecycleState = 'DELETING';
  return accepted(
    startWork(tenancy, {
      service: 'publisher',
      operationType: 'DELETE_ARTIFACT',
      resources: [{ entityType: 'artifact', actionType: 'DELETED', identifier: artifact.id }],
      finish() {
        artifact.lifecycleState = 'DELETED';
        return 'succeeded';
      },
    }),
  );
}

export const artifactRoutes: Route[] = [
  {
    operation: 'listSupportedShapes',
    request: 'GET /supportedShapes',
    required: ['compartmentId'],
    optional: ['name', ...SORTED],
    handle(call) {
      const { tenancy, query } = call;
      const shapes = tenancy.supportedShapes.filter((it) => !query.name || it.shape === query.name);
      return pageReply(call, shapes, (it) => withNulls(it, 'ocpuOptions', 'memoryOptions'), tenancy.shapePageSize);
    },
  },
  { operation: 'createArtifact', request: 'POST /artifacts', retryToken: true, handle: createArtifact },
  { operation: 'deleteArtifact', request: 'DELETE /artifacts/{id}', retryToken: true, handle: deleteArtifact },
  {
    operation: 'getArtifact',
    request: 'GET /artifacts/{id}',
    handle({ tenancy, params }) {
      const artifact = byId(tenancy.artifacts, params.id);
      const { machineImage } = artifact;
      return recordReply(artifact, {
        ...withNulls(artifact, 'statusNotes', 'systemTags'),
        machineImage: machineImage && {
          ...withNulls(machineImage, 'username', 'validationError'),
          imageShapeCompatibilityEntries: machineImage.imageShapeCompatibilityEntries.map(entryView),
        },
      });
    },
  },
  {
    operation: 'listArtifacts',
    request: 'GET /artifacts',
    required: ['compartmentId'],
    optional: ['displayName', 'lifecycleState', 'status', ...SORTED],
    handle(call) {
      const artifacts = select(
        call,
        call.tenancy.artifacts,
        'compartmentId',
        'displayName',
        'lifecycleState',
        'status',
      );
      return pageReply(call, artifacts, (artifact) => ({
        ...only(artifact, 'id', 'compartmentId', 'displayName', 'artifactType', 'lifecycleState', 'status'),
        ...only(artifact, 'timeCreated', 'timeUpdated', 'freeformTags', 'systemTags'),
      }));
    },
  },
];
