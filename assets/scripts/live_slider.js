// One slider over a list of options.

export default function (component) {
  const build = (root) => new Live(root, component.data);
  mounted(component.parentElement, "live-root", build).update(component);
}
