// Asking the server. Addresses are relative, so each carries the key.

export const GONE = "The workbench has stopped. Start it again in the terminal, with fourfold open.";

// Resolves to the answer, with its `status`; a refusal has a `message`.
export async function request(address, options) {
  try {
    const response = await fetch(address, options);
    return { status: response.status, ...(await response.json()) };
  } catch {
    return { status: 0, message: GONE };
  }
}
