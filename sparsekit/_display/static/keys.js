// Keeps the keys that are pressed in a widget from the notebook, to which "d d" deletes a cell.
// Jupyter listens further up the page. It still gets Escape, and the keys that save and run cells.
function keepKeys(widget) {
  if (!widget.hasAttribute("tabindex")) widget.tabIndex = -1; // a click anywhere takes the focus
  widget.addEventListener("keydown", (event) => {
    const { key, shiftKey } = event, command = event.ctrlKey || event.metaKey;
    const forNotebook = (key === "s" && command) || (key === "Enter" && (command || shiftKey));
    if (key === "Escape") widget.closest(".jp-Cell")?.focus();
    else if (!forNotebook) event.stopPropagation();
  });
}

