import { runWorkflow } from './driver/index.ts';
import { IMAGE_NAME } from './fixtures.ts';
import { oracleSettings } from './repository.ts';

export const WORKFLOW = '.github/workflows/oci-marketplace.yml';
export const SUBMISSION = [
  'cloneListingRevision',
  'updateListingRevision',
  'updateListingRevisionPackage',
  'createListingRevisionPackage',
  'submitListingRevisionForReview',
];

export const run = (sandbox, inputs, options = {}) =>
  runWorkflow(WORKFLOW, { ...oracleSettings(sandbox), inputs, ...options });
export const seedImage = ({ oracle }, displayName = IMAGE_NAME) => oracle.addImage({ displayName }).id;
export const seedArtifact = (sandbox, name = IMAGE_NAME) =>
  sandbox.oracle.addArtifact({ displayName: name, machineImage: { sourceImageId: seedImage(sandbox, name) } }).id;
