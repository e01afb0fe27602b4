// What a reader of this page would find cut off or unreadable. `pageHeight` is null on a screen.
([width, pageHeight]) => {
  const SMALLEST_TEXT = 11, SMALLEST_ON_A_MAP = 6.5;  // pixels; a map's numbers stay sharp as one zooms in
  const faults = [];
  const note = (kind, element) => faults.push(`${kind}: <${element.localName}> ${element.textContent.trim().slice(0, 50)}`);

  for (const element of document.body.querySelectorAll("*")) {
    if (element.localName === "script") note("script", element);
    const box = element.getBoundingClientRect();
    if (!box.width && !box.height && element.localName !== "img" || element.ownerSVGElement) continue;
    if (box.left < -0.5 || box.right > width + 0.5) note("too wide", element);
    if (element.clientWidth && element.scrollWidth > element.clientWidth + 1) note("clipped", element);
    const style = getComputedStyle(element);
    if (style.overflowY !== "visible" && element.scrollHeight > element.clientHeight + 1) note("clipped", element);
    if (element.localName === "img" && !element.naturalWidth) note("broken picture", element);
    if (pageHeight && element.matches("figure") && box.height > pageHeight) note("taller than a page", element);
    const hasText = [...element.childNodes].some(node => node.nodeType === Node.TEXT_NODE && node.data.trim());
    if (hasText && parseFloat(style.fontSize) < SMALLEST_TEXT) note("tiny", element);
  }

  for (const map of document.querySelectorAll("svg:has(text)")) {
    const frame = map.getBoundingClientRect(), seen = [];
    for (const text of map.querySelectorAll("text")) {
      const size = parseFloat(getComputedStyle(text).fontSize) * text.getScreenCTM().a;
      // A line's box is taller than its letters.
      const {left, right, top, bottom} = text.getBoundingClientRect(), middle = (top + bottom) / 2;
      const box = {left, right, top: middle - 0.4 * size, bottom: middle + 0.4 * size};
      if (size < SMALLEST_ON_A_MAP) note("tiny", text);
      if (left < frame.left - 0.5 || right > frame.right + 0.5 || box.top < frame.top - 0.5 || box.bottom > frame.bottom + 0.5)
        note("off the map", text);
      if (seen.some(other => left < other.right - 0.5 && other.left < right - 0.5 && box.top < other.bottom && other.top < box.bottom))
        note("overlap", text);
      seen.push(box);
    }
  }
  return faults;
}
