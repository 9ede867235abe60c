const UNPACK = 'Unpack it first';
const CONVERT = 'Convert it with `qemu-img convert -O qcow2`';

const LOOKALIKES: [RegExp, string][] = [
  [
    /^(\xef\xbb\xbf)?\s*<(!doctype|html|head|body|!--)/i,
    'an HTML page, such as an error or login page. Use a direct link to the file',
  ],
  [/^\s*(<\?xml|<Error|\{\s*")/, "a server's XML or JSON message. Use a direct link to the file"],
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer. Fetch the real file'],
  [/^\xfd7zXZ/, `compressed with xz. ${UNPACK}`],
  [/^\x1f\x8b\x08/, `compressed with gzip. ${UNPACK}`],
  [/^\x28\xb5\x2f\xfd/, `compressed with zstd. ${UNPACK}`],
  [/^BZh[1-9]/, `compressed with bzip2. ${UNPACK}`],
  [/^\x04\x22\x4d\x18/, `compressed with lz4. ${UNPACK}`],
  [/^PK\x03\x04/, `a zip archive. ${UNPACK}`],
  [/^.{257}ustar/s, `a tar archive. ${UNPACK}`],
  [/^07070[127]/, 'a cpio archive, such as an initrd. Give a disk image'],
  [/^(KDMV|COWD|# Disk DescriptorFile)/, `a VMDK image. ${CONVERT}`],
  [/^vhdxfile/, `a VHDX image. ${CONVERT}`],
  [/^conectix.{52}\0\0\0\x04/s, `a differencing VHD image. ${CONVERT}`],
  [/^conectix/, `a dynamic VHD image. ${CONVERT}`],
  [/^.{64}\x7f\x10\xda\xbe/s, `a VDI image. ${CONVERT}`],
  [/^QED\0/, `a QED image. ${CONVERT}`],
  [/^Withou(tFreeSpace|FreSpacExt)/, `a Parallels image. ${CONVERT}`],
  [/^\x3a\xff\x26\xed/, 'an Android sparse image. Convert it with `simg2img`'],
  [/^$/, 'empty. Check the build that wrote it'],
];

/** What a file is that we do not read, from its first 512 bytes, and what to do. It completes "It is …". */
export function lookalikeOf(head: Buffer): string | undefined {
  const text = head.toString('latin1');
  return LOOKALIKES.find(([pattern]) => pattern.test(text))?.[1];
}
