"""What runs in a kernel: figures, their style, explorers and the ledger of claims."""
