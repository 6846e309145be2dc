// The page needs no script, so this button shows only where one runs.
Object.assign(document.getElementById("print"), { hidden: false, onclick: () => print() });
