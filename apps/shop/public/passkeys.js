// Runs WebAuthn for each form with data-passkey, and sends the browser's answer with that form.
/* global document, location, window, PublicKeyCredential */

for (const form of document.querySelectorAll('form[data-passkey]')) {
  const [button, problem] = [form.querySelector('button'), form.querySelector('[role=alert]')];
  form.addEventListener('submit', async (event) => {
    event.preventDefault();
    button.disabled = true;
    problem.textContent = '';
    problem.textContent = await run(form).catch((error) =>
      error.name === 'InvalidStateError' ? form.dataset.known : form.dataset.failed,
    );
    button.disabled = false;
  });
}

/** Gives the text to show if the form cannot be sent. */
async function run(form) {
  const { passkey: ceremony, options: address, unsupported, needsDomain } = form.dataset;
  if (!/[a-z]$/.test(location.hostname)) return needsDomain;
  if (!window.PublicKeyCredential?.parseRequestOptionsFromJSON) return unsupported;
  const response = await fetch(address, { method: 'POST', redirect: 'manual' });
  // After a redirect, the form's own guard leads to the sign-in page.
  if (response.type !== 'opaqueredirect') {
    const options = await response.json();
    if (!response.ok) return options.detail;
    form.elements.answer.value = JSON.stringify(await ask(ceremony, options));
  }
  form.submit();
  return '';
}

function ask(ceremony, options) {
  const publicKey =
    ceremony === 'create'
      ? PublicKeyCredential.parseCreationOptionsFromJSON(options)
      : PublicKeyCredential.parseRequestOptionsFromJSON(options);
  return navigator.credentials[ceremony]({ publicKey });
}
