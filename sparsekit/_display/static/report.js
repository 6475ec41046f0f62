// Words and code, with a button that copies the code.
function render({ model, el }) {
  const show = () => (el.innerHTML = model.get("html"));
  el.classList.add("sk-view", "sk-report");
  enableCopying(el);
  model.on("change:html", show);
  show();
}

export default { render };
