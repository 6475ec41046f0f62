// Sends a file in pieces. Jupyter drops any single message over 10 MB, and the connection with it.
const PIECE = 2 ** 20;

function render({ model, el }) {
  el.classList.add("sk-view");
  el.innerHTML = `<button type="button">Upload a file…</button> <span role="status"></span>
    <input type="file" hidden>`;
  const [button, status, input] = el.children;
  let file = null;

  async function send(offset) {
    try {
      const piece = await file.slice(offset, offset + PIECE).arrayBuffer();
      model.send({ name: file.name, size: file.size, offset }, undefined, [piece]);
    } catch {
      finish("The browser could not read that file.");
    }
  }

  function finish(message) {
    [file, input.value, status.textContent] = [null, "", message];
  }

  button.onclick = () => input.click();
  input.onchange = () => {
    if (!(file = input.files[0])) return;
    status.textContent = "Waiting for the kernel…";
    send(0);
  };
  model.on("msg:custom", ({ next, message }) => {
    if (!file) return;
    if (next === undefined) return finish(message);
    status.textContent = `Uploading: ${Math.round((100 * next) / file.size)} %`;
    send(next);
  });
}

export default { render };
