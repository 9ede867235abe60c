import type { models as compute } from 'oci-core';
import type { models as publisher } from 'oci-marketplacepublisher';
import type { models as storage } from 'oci-objectstorage';

/** An SDK model with plain strings for its enums, whose values exist only where the SDK is loaded. */
type Plain<T> = T extends string
  ? `${T}`
  : T extends Date
    ? Date
    : T extends (infer Item)[]
      ? Plain<Item>[]
      : T extends object
        ? { [Key in keyof T]: Plain<T[Key]> }
        : T;

export type ShapeEntry = Plain<publisher.ImageShapeCompatibility>;
export type SupportedShape = Plain<publisher.SupportedShapeSummary>;
export type Artifact = Plain<publisher.MachineImageArtifact>;
export type Listing = Plain<publisher.Listing>;
export type Revision = Plain<publisher.OciListingRevision>;
export type Package = Plain<publisher.ListingRevisionPackage> & { id: string };
export type Term = Plain<publisher.Term> & { id: string };
export type TermVersion = Plain<Omit<publisher.TermVersion, 'attachment'>> & { id: string };
export type Note = Plain<publisher.ListingRevisionNote>;

export type Image = Plain<compute.Image> & {
  /** Not part of Oracle's image: the shape calls serve these. */
  shapes: ShapeEntry[];
  /** Not part of Oracle's image: the object as it was when the import began. */
  importedFrom?: StoredObject;
};

export interface Descriptor {
  descriptorType: 'boolean' | 'enumstring' | 'enuminteger';
  source: 'IMAGE' | 'GLOBAL';
  values?: (string | number)[];
  defaultValue?: string | number | boolean;
}

export type SchemaData = Record<string, Descriptor>;
export type Schema = Plain<Omit<compute.ComputeImageCapabilitySchema, 'schemaData'>> & { schemaData: SchemaData };
export type GlobalSchema = Plain<compute.ComputeGlobalImageCapabilitySchema> & {
  currentVersionName: string;
  /** Of the current version. */
  schemaData: SchemaData;
};

export type WorkRequest = Plain<Omit<publisher.WorkRequest, 'operationType'>> & {
  operationType: string;
  /** Compute and the Marketplace do not see each other's work requests. */
  service: 'compute' | 'publisher';
  errors: Plain<publisher.WorkRequestError>[];
};

export interface Digest {
  size: number;
  /** In base64. */
  md5: string;
}

export interface StoredObject {
  name: string;
  size: number;
  etag: string;
  /** Of an object that was sent in one request. */
  md5?: string;
  /** Of an object that was sent in parts. */
  multipartMd5?: string;
  parts: Digest[];
  /** Keys keep their `opc-meta-` prefix. */
  metadata: Record<string, string>;
  contentType: string;
  /** The first 64 KiB; the rest is not kept. */
  head: Buffer;
  timeCreated: Date;
}

export type Upload = Plain<storage.MultipartUpload> & {
  metadata: Record<string, string>;
  contentType: string;
  parts: Map<number, Digest & { etag: string }>;
  /** Kept for the lowest part number only, since 10,000 of them would not be bounded memory. */
  head?: { partNumber: number; bytes: Buffer };
};
