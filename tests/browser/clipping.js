// The texts on a page that are cut off. The test evaluates this function in the browser.
() => {
  const SLACK_PX = 1.5;
  // Users' own words may be of any length, and are shortened on purpose.
  const SHORTENED = ".map-legend, .chip, .cluster q, .facets .row, [class*=st-key-pictures-]";
  const hides = (overflow) => overflow === "hidden" || overflow === "clip";
  const scrolls = (overflow) => overflow === "auto" || overflow === "scroll";

  function isCut(box, parent) {
    let [across, down] = [true, true];
    for (let around = parent; around; around = around.parentElement) {
      const style = getComputedStyle(around);
      const edge = around.getBoundingClientRect();
      const wide = box.left < edge.left - SLACK_PX || box.right > edge.right + SLACK_PX;
      // A line's box is taller than its letters.
      const margin = box.height / 5;
      const tall = box.top + margin < edge.top || box.bottom - margin > edge.bottom;
      // Only tables may scroll sideways, since nobody looks for the rest of a button there.
      const mayScroll = around.closest(".map-rows, .stDataFrame, .stCode");
      if (across && wide && style.overflowX !== "visible" && !mayScroll) return true;
      if (down && tall && hides(style.overflowY)) return true;
      across &&= !scrolls(style.overflowX);
      down &&= !scrolls(style.overflowY);
    }
    return false;
  }

  const cut = [];
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  for (let node = walker.nextNode(); node; node = walker.nextNode()) {
    const parent = node.parentElement;
    const isShown = parent.checkVisibility({ opacityProperty: true, visibilityProperty: true });
    if (!node.data.trim() || !isShown) continue;
    if (parent.closest(`${SHORTENED}, .spoken, .map-skip, [data-testid=stSkipToContent], a[href^="#"], .katex-mathml, canvas`)) continue;
    const range = document.createRange();
    range.selectNodeContents(node);
    const boxes = [...range.getClientRects()].filter((box) => box.width > 1);
    // Plotly cuts a shape's label at the edge of the plot, by a clipping path.
    const plot = parent.closest(".shape-group")?.closest(".js-plotly-plot");
    const area = plot?.querySelector(".nsewdrag")?.getBoundingClientRect();
    const leaves = (box) => area && (box.left < area.left - 4 || box.right > area.right + 4);
    if (boxes.some((box) => isCut(box, parent) || leaves(box))) cut.push(node.data.trim());
  }
  for (const input of document.querySelectorAll("input:is([type=text], [role=combobox])")) {
    const { font, paddingLeft, paddingRight } = getComputedStyle(input);
    const room = input.clientWidth - Number.parseFloat(paddingLeft) - Number.parseFloat(paddingRight);
    const pen = Object.assign(document.createElement("canvas").getContext("2d"), { font });
    const text = input.value || input.placeholder;
    if (input.checkVisibility() && pen.measureText(text).width > room + SLACK_PX) cut.push(text);
  }
  return cut;
};
