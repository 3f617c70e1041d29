// Streamlit adds a step to the history whenever the settings in the address change, so that Back
// would seem to do nothing. Only another page, or another chapter of Learn, deserves a step.
window.pushStep ??= history.pushState.bind(history);
history.pushState = (state, title, address) => {
  const [now, next] = [new URL(location.href), new URL(address, location.href)];
  const [from, to] = [now, next].map((url) => url.searchParams.get("chapter"));
  const moves = next.pathname !== now.pathname || (from && to && from !== to);
  (moves ? window.pushStep : history.replaceState.bind(history))(state, title, address);
};
