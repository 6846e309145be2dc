// The page is for reading and printing, and needs no script.
