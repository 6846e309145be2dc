"""What people look at: the terminal, pages, sheets and notebooks."""
