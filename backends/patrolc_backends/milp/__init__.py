"""The paper's two reference MILPs, solved through python-mip or written to a file."""
