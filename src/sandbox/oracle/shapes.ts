import { z } from 'zod';
import type { Reply } from '../exchange.ts';
import {
  byId,
  incorrectState,
  invalid,
  jsonReply,
  notFound,
  type OracleCall,
  parseBody,
  type Route,
  withNulls,
} from './call.ts';
import { ALIAS_OF, defaultImageShapes } from './catalogue.ts';
import { PAGED, pageReply } from './paging.ts';
import type { Image, ShapeEntry, SupportedShape } from './records.ts';
import type { Tenancy } from './tenancy.ts';

const amount = z.int().min(1);

export const constraints = z.strictObject({
  memoryConstraints: z.strictObject({ minInGBs: amount, maxInGBs: amount }).optional(),
  ocpuConstraints: z.strictObject({ min: amount, max: amount }).optional(),
});

export function availableImage(tenancy: Tenancy, id: string | undefined): Image {
  const image = byId(tenancy.images, id);
  if (image.lifecycleState !== 'AVAILABLE') throw incorrectState(`The image is ${image.lifecycleState}.`);
  return image;
}

export function checkConstraints(entry: ShapeEntry, { isFlexible, ocpuOptions, memoryOptions }: SupportedShape): void {
  const { shape, ocpuConstraints: ocpus, memoryConstraints: memory } = entry;
  if (!isFlexible && (ocpus || memory)) throw invalid(`Invalid Shape ${shape} is fixed and takes no constraints.`);
  const ascend = (...bounds: (number | null | undefined)[]): boolean =>
    bounds.filter((it) => typeof it === 'number').every((it, index, all) => it >= (all[index - 1] ?? it));
  if (
    !ascend(ocpuOptions?.min, ocpus?.min, ocpus?.max, ocpuOptions?.max) ||
    !ascend(memoryOptions?.minInGBs, memory?.minInGBs, memory?.maxInGBs, memoryOptions?.maxInGBs)
  ) {
    throw invalid(`Invalid Shape ${shape} has constraints outside its limits.`);
  }
}

export function entryView(entry: ShapeEntry): object {
  return withNulls(entry, 'memoryConstraints', 'ocpuConstraints');
}

function addShape(call: OracleCall): Reply {
  const { tenancy, params } = call;
  const image = availableImage(tenancy, params.id);
  const wanted: ShapeEntry = { shape: params.shape ?? '', ...parseBody(call, constraints) };
  const supported = tenancy.supportedShapes.find((it) => it.shape === wanted.shape);
  if (supported) checkConstraints(wanted, supported);
  else if (!defaultImageShapes().some((it) => it.shape === wanted.shape)) {
    throw invalid(`The shape ${wanted.shape} does not exist.`);
  }

  const addIfAbsent = (shape: string): ShapeEntry => {
    const existing = image.shapes.find((it) => it.shape === shape);
    if (existing) return existing;
    const added = { ...structuredClone(wanted), shape };
    image.shapes.push(added);
    return added;
  };
  const entry = addIfAbsent(wanted.shape);
  const alias = ALIAS_OF.get(wanted.shape);
  if (alias) addIfAbsent(alias);
  if (wanted.shape === 'VM.Standard.Ampere.Generic') {
    image.shapes = image.shapes.filter((it) => it.shape !== 'VM.Standard.A1.Flex');
    addIfAbsent('VM.Standard.A1.Flex');
  }
  return jsonReply({ imageId: image.id, ...entryView(entry) });
}

export const shapeRoutes: Route[] = [
  {
    operation: 'listImageShapeCompatibilityEntries',
    request: 'GET /images/{id}/shapes',
    optional: PAGED,
    handle(call) {
      const { id, shapes } = byId(call.tenancy.images, call.params.id);
      return pageReply(call, shapes, (entry) => ({ imageId: id, ...entryView(entry) }), call.tenancy.shapePageSize);
    },
  },
  { operation: 'addImageShapeCompatibilityEntry', request: 'PUT /images/{id}/shapes/{shape}', handle: addShape },
  {
    operation: 'removeImageShapeCompatibilityEntry',
    request: 'DELETE /images/{id}/shapes/{shape}',
    handle({ tenancy, params }) {
      const image = availableImage(tenancy, params.id);
      if (!image.shapes.some((it) => it.shape === params.shape)) throw notFound();
      image.shapes = image.shapes.filter((it) => it.shape !== params.shape);
      return { status: 204 };
    },
  },
];
