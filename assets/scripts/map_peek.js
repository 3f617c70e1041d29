// The line on which the maps ask about the row under the pointer. It is apart from them, so that
// an answer does not send a whole map again.

export default function ({ data, setStateValue }) {
  const peek = (window.mapPeek ??= { known: new Map() });
  if (peek.data !== data.data) Object.assign(peek, { data: data.data, known: new Map() });
  if (data.title) peek.known.set(data.row, data);
  peek.ask = (row) => setStateValue("row", row);
  peek.onAnswer?.();
}
