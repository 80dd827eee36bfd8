const MiB = 1024 * 1024;

export const limits = {
  textBytes: MiB,
  attachmentBytes: 8 * MiB,
  metadataBytes: 16 * 1024,
  references: 256,
  tags: 256,
  /** Messages in one `rememberMany`. */
  batch: 1000,
  jsonDepth: 32,
  recallResults: 200,
  /** Agent names, threads and aliases, in characters. They are indexed, and an index entry is small. */
  nameLength: 256,
  /** The largest message as it travels: base64 attachments, and text that JSON has escaped. */
  requestBytes: 18 * MiB,
} as const;
