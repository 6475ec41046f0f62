// The Record button as a widget. A take goes in pieces, as Jupyter drops any message over 10 MB.
function render({ model, el }) {
  const PIECE = 2 ** 20;
  function onrecord({ samples, rate }) {
    const size = samples.byteLength;
    for (let offset = 0; offset < size; offset += PIECE)
      model.send({ rate, size, offset }, undefined, [samples.buffer.slice(offset, offset + PIECE)]);
  }
  el.classList.add("sk-view");
  keepKeys(el);
  const { cancel } = createRecorder(el, { seconds: model.get("seconds"), onrecord });
  model.on("msg:custom", cancel);
  return cancel;
}

export default { render };
