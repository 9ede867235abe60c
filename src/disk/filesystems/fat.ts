import type { Bytes } from '../../io/bytes.ts';
import { Damage, readWhole, surviving } from '../damage.ts';
import type { Filesystem } from '../report.ts';
import { FatChains } from './fat-chains.ts';
import { type FolderEntry, parseFolder } from './fat-folders.ts';
import { ENTRY_SIZE, type FatGeometry, parseBootSector } from './fat-geometry.ts';

const LARGEST_FOLDER = 65_536 * ENTRY_SIZE;

/** One walk through a FAT file system. Each folder and file can be opened once. */
export class FatVolume {
  readonly geometry: FatGeometry;
  readonly #content: Bytes;
  readonly #chains: FatChains;

  private constructor(content: Bytes, geometry: FatGeometry) {
    this.geometry = geometry;
    this.#content = content;
    this.#chains = new FatChains(content, geometry);
  }

  static async open(content: Bytes): Promise<FatVolume | undefined> {
    const geometry = parseBootSector(await content.read(0, 512));
    return geometry && new FatVolume(content, geometry);
  }

  /** The root folder, unless another is given. */
  async list(folder: FatGeometry['root'] | FolderEntry = this.geometry.root): Promise<FolderEntry[]> {
    const content =
      'cluster' in folder
        ? (await this.#chains.open(folder.cluster, LARGEST_FOLDER)).read(0, LARGEST_FOLDER)
        : readWhole(this.#content, folder.start, folder.size, 'it');
    return [...parseFolder(await content, this.geometry.bits)];
  }

  async openFile({ cluster, size }: FolderEntry): Promise<Bytes> {
    const content = await this.#chains.open(cluster, size);
    if (content.size < size) throw new Damage('its chain of clusters is shorter than the file');
    return content;
  }
}

export async function describeFat(content: Bytes): Promise<Filesystem | undefined> {
  const volume = await FatVolume.open(content);
  if (!volume) return undefined;
  const { bits, bytesPerSector, sectorsPerCluster, clusterCount, serial } = volume.geometry;
  const root = await surviving(volume.list());
  const label = root instanceof Damage ? volume.geometry.label : root.find(({ kind }) => kind === 'label')?.name;
  return {
    type: 'vfat',
    label: label === 'NO NAME' ? '' : label,
    uuid: serial,
    fatType: `FAT${bits}`,
    bytesPerSector,
    sectorsPerCluster,
    clusterCount,
    notes:
      bits === 32 && clusterCount < 65_525 ? ['It has too few clusters for FAT32, and firmware may not read it.'] : [],
  };
}
