/** Shows the sets of the slider's tick, and moves the dots that mark the state. */
export function connectSlider(): void {
  const slider = document.querySelector<HTMLInputElement>('#tick');
  const show = (): void => {
    const k = Number(slider?.value);
    slider?.nextElementSibling?.replaceChildren(String(k));
    for (const frame of document.querySelectorAll<SVGElement>('g[data-until]')) {
      const { from, until } = frame.dataset;
      frame.setAttribute('display', k >= Number(from) && k < Number(until) ? 'inline' : 'none');
    }
    for (const dot of document.querySelectorAll<SVGElement>('[data-path]'))
      dot.setAttribute('transform', `translate(${dot.dataset.path?.split(' ')[k] ?? '-9,-9'})`);
  };
  slider?.addEventListener('input', show);
}
