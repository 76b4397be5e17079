// The other end of wire.py.

export function unpack(value, numbers) {
  if (value === null || typeof value !== "object") return value;
  if (Array.isArray(value)) return value.map((item) => unpack(item, numbers));
  if (value.$array) return numbers.subarray(value.$array[0], value.$array[0] + value.$array[1]);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, unpack(item, numbers)]));
}

/** A copy, since a message's bytes may not be aligned. */
export const asNumbers = (view) =>
  new Float64Array(view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength));

export const gunzip = (bytes) => new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
