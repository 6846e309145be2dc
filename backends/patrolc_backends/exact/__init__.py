"""Our own exact method: an anytime search that always holds a plan and a proved bound."""
