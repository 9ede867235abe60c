/** By the names that image templates use. */
export const GPT_TYPES = {
  esp: 'C12A7328-F81F-11D2-BA4B-00A0C93EC93B',
  bios: '21686148-6449-6E6F-744E-656564454649',
  xbootldr: 'BC13C2FF-59E6-4262-A352-B275FD6F7172',
  linux: '0FC63DAF-8483-4772-8E79-3D69D8477DE4',
  'linux-root-amd64': '4F68BCE3-E8CD-4DB1-96E7-FBCAF984B709',
  'linux-root-arm64': 'B921B045-1DF0-41C3-AF44-4C6F280D3FAE',
  'linux-root-verity-amd64': '2C7357ED-EBD2-46D9-AEC1-23D437EC2BF5',
  'linux-root-verity-arm64': 'DF3300CE-D69F-4C92-978C-9BFB0F38D820',
  'linux-swap': '0657FD6D-A4AB-43C4-84E5-0933C84B4F4F',
  'linux-home': '933AC7E1-2EB4-4F13-B844-0E14E2AEF915',
  'linux-srv': '3B8F8425-20E0-4F3B-907F-1A25A76F98E8',
  'linux-var': '4D21B016-B534-45C2-A9FB-5C16E091FD2D',
  'linux-tmp': '7EC6F557-3BC5-4ACA-B293-16EF5DF639D1',
  'linux-lvm': 'E6D6D379-F507-44C2-A23C-238F2A3DF928',
  'linux-raid': 'A19D880F-05FC-4D3B-A006-743F0F84911E',
  'linux-luks': 'CA7D7CCB-63ED-4C53-861C-1742536059CC',
  'linux-dm-crypt': '7FFEC5C9-2D00-49B7-8941-3EA10A5586B7',
  prep: '9E1A2D38-C612-4316-AA26-8B49521E5A8B',
  'basic-data': 'EBD0A0A2-B9E5-4433-87C0-68B6B72699C7',
} as const;

const MBR_TYPES: Record<string, string> = {
  '0x01': 'fat12',
  '0x04': 'fat16',
  '0x05': 'extended',
  '0x06': 'fat16',
  '0x07': 'ntfs',
  '0x0b': 'fat32',
  '0x0c': 'fat32',
  '0x0e': 'fat16',
  '0x0f': 'extended',
  '0x41': 'prep',
  '0x82': 'linux-swap',
  '0x83': 'linux',
  '0x85': 'extended',
  '0x8e': 'linux-lvm',
  '0xea': 'xbootldr',
  '0xef': 'esp',
  '0xfd': 'linux-raid',
};

export function typeNameOf(type: string): string | undefined {
  return MBR_TYPES[type] ?? Object.entries(GPT_TYPES).find(([, guid]) => guid === type)?.[0];
}
