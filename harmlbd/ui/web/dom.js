// Small helpers that the components share.

export function element(tag, className, parent, attributes = {}) {
  const isDrawing = ["svg", "path", "text", "circle", "g", "title"].includes(tag);
  const node = isDrawing
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  if (className) node.setAttribute("class", className);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  parent?.appendChild(node);
  return node;
}

export function button(text, label, parent, onClick) {
  const node = element("button", "hl-button", parent, {
    type: "button",
    title: label,
    "aria-label": label,
  });
  node.textContent = text;
  node.addEventListener("click", onClick);
  return node;
}

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export const isDark = (node) => getComputedStyle(node).colorScheme === "dark";

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

const views = new WeakMap();

// Streamlit calls a component again for every frame. This builds its view only the first time.
export function mount(View) {
  return (component, settings) => {
    const parent = component.parentElement;
    if (!views.has(parent)) views.set(parent, new View(component, settings));
    const view = views.get(parent);
    view.component = component;
    view.update(component.data);
    // Streamlit also cleans up after a frame that a newer one overtook, while the view lives on.
    return () => setTimeout(() => parent.isConnected || view.close());
  };
}
