// Sending Arshin's answer to the panel.

import { busy, on, one, upload } from "./common.js";

on("click", "#pick-answer", () => one("#upload").reportValidity() && one("#answer").click());

on("change", "#answer", async (input) => {
  const [file] = input.files;
  if (file) await busy(one("#pick-answer"), () => upload("answer", { upload: one("#upload").value }, file));
  input.value = "";
  one("#upload").selectedIndex = 0;
});
